PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-slow

# Pass options with ARGS: make run ARGS="--set demand.states=OH"
run: $(VENV)/.installed
	$(BIN)/parcelnet run $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python tools/typecheck.py
	$(BIN)/pytest -n auto --dist loadfile -m "not slow"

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
