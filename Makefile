PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= build/lowest
TESTS ?= -n 2 --dist loadgroup

.PHONY: run test lowest lint format bench validate

run: .venv/.installed
	$(BIN)/dse app $(STUDY)

test: .venv/.installed-dev
	$(BIN)/pytest $(TESTS)

# The suite on the oldest versions that pyproject.toml allows, in an environment of its own.
lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: \
		--extra cluster pyproject.toml > $(LOWEST)/versions.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) -r $(LOWEST)/versions.txt -e ".[dev]"
	$(LOWEST)/bin/pytest $(TESTS)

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

.PHONY: docs reference

docs: reference .venv/.installed-docs
	$(BIN)/mkdocs build --strict

reference: .venv/.installed
	$(BIN)/python -m docs.tools

.venv/.installed-docs: docs/requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r docs/requirements.txt
	touch $@
