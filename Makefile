# Every target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint bench

demo: .venv/has-web
	$(BIN)/verifdb demo
	@echo
	@echo "To run them, first: . $(BIN)/activate"
	@echo "To explore the demo in a browser: $(BIN)/verifdb serve --db demo.duckdb"

quick: .venv/has-all
	$(BIN)/python -m pytest -p tests.quick -n auto --dist loadfile --quiet

# Each worker takes a run of neighbouring tests, so few modules build their fixtures twice.
test: .venv/has-all
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/has-all
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint sql

bench: .venv/has-all
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.amounts

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-web: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[web]"
	touch $@

.venv/has-all: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all]" --requirement requirements-dev.txt
	touch $@ .venv/has-web
