# Every target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint bench

demo: .venv/has-report
	$(BIN)/verifdb demo
	@echo
	@echo "To run them, first: . $(BIN)/activate"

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

.venv/has-report: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[report]"
	touch $@

.venv/has-all: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all]" --requirement requirements-dev.txt
	touch $@ .venv/has-report
