PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint openapi docs bench faults wheel-check pins

## Start a hub on its own PostgreSQL, play a drill through the API, and keep serving
run: $(VENV)/.run
	@exec $(BIN)/sokuho drill --end-with-parent $(if $(PORT),--port $(PORT))

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: $(VENV)/.run
	$(BIN)/sokuho openapi > openapi/openapi.json

docs: $(VENV)/.run
	$(BIN)/python -m app.settings.reference > docs/reference/settings.md

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks.speed $(ARGS)

faults: $(VENV)/.dev
	$(BIN)/python -m benchmarks.faults $(ARGS)

## Install the wheel (or, with ARGS=--git, the committed tree) elsewhere, and run the main job from it
wheel-check: $(VENV)/.dev
	$(BIN)/python -m benchmarks.installed $(ARGS)

## Move every pin to the newest version that pyproject.toml allows
pins:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[dev]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(VENV)/.made:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.run: $(VENV)/.made pyproject.toml constraints.txt
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.dev: $(VENV)/.made pyproject.toml constraints.txt
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.run
