PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-slow types smoke

# Pass options with ARGS: make run ARGS="--set demand.states=OH"
run: $(VENV)/.installed
	$(BIN)/parcelnet run $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) -j2 types smoke
	$(BIN)/pytest -n auto --dist loadfile -m "not slow"

types: $(VENV)/.installed-dev
	$(BIN)/python tools/typecheck.py

# This also compiles the solvers once, which each of pytest's workers would otherwise do.
smoke: $(VENV)/.installed-dev
	$(BIN)/parcelnet run --set demand.states=NH --effort quick --workers 1 --out $(VENV)/smoke >/dev/null

test-slow: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --dist loadfile -m slow

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# pip says nothing while it compiles, and a run needs a fraction of what it would compile.
$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --no-compile --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
