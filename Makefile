PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint format bench validate

run: .venv/.installed
	$(BIN)/dse app $(STUDY)

test: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks

validate: .venv/.installed-dev
	$(BIN)/pytest -m long
	$(BIN)/python -m tests.rates.small_studies
	$(BIN)/python -m benchmarks.validate

$(BIN)/python:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or newer is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

.venv/.installed-dev: pyproject.toml requirements.txt tests/requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt -r tests/requirements.txt -e .
	touch $@ .venv/.installed
