PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUNDLE ?= dist/wheels
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: generators run test lint openapi docs bench faults bundle wheel-check pins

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

docs: $(VENV)/.dev
	$(BIN)/python -m tests.counting.scenarios > docs/reference/counting-scenarios.md
	$(BIN)/python -m app.settings.reference > docs/reference/settings.md

bench: $(VENV)/.dev
	status=0; for each in "speed $(ARGS)" reads satellite; do $(BIN)/python -m benchmarks.$$each || status=1; done; exit $$status

## The client generators, for tests/test_generated_clients.py. Their requirements differ from the hub's, so they live apart
generators: $(VENV)/.made
	$(BIN)/python -m venv $(VENV)/generators
	$(VENV)/generators/bin/pip install --quiet openapi-python-client==0.29.1
	! command -v npm >/dev/null || npm install --silent --no-package-lock --prefix $(VENV)/generators openapi-typescript@7 typescript@5

faults: $(VENV)/.dev
	$(BIN)/python -m benchmarks.faults $(ARGS)

## Gather the hub and all that it needs as wheels, for a server with no internet
bundle: $(VENV)/.made
	rm -f $(BUNDLE)/*.whl
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --constraint constraints.txt --wheel-dir $(BUNDLE) .
	cd $(BUNDLE) && sha256sum *.whl > SHA256SUMS

## Install from a bundle with no index (or, with ARGS=--git, the committed tree) elsewhere, and run the main job from it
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
