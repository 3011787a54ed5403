# Every target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/has-report
	$(BIN)/verifdb demo
	@echo
	@echo "To run them, first: . $(BIN)/activate"

test: .venv/has-all
	$(BIN)/pytest -n auto

lint: .venv/has-all
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint sql

bench: .venv/has-all
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-report: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[report]"
	touch $@

.venv/has-all: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all]" --requirement requirements-dev.txt
	touch $@ .venv/has-report
