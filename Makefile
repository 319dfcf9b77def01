PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all lint bench docs

demo: .venv/installed
	$(BIN)/nowcastd demo $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal --quick $(ARGS)

test-all: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/installed
	$(BIN)/python -m tools.reference

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nowcastd needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --constraint constraints.txt --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/installed
