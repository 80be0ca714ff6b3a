PYTHON ?= python3
CORES ?= all
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test coverage lowest lint install

run: install
	$(BIN)/metamend run --cores $(CORES) $(ARGS)

test: install
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

coverage: install
	$(BIN)/pytest -n auto --dist loadfile --cov --cov-report term:skip-covered $(ARGS)

# The tests under the lowest versions that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([0-9.]*\).*/\1==\2.*/p' pyproject.toml > $(VENV)-lowest/pins
	$(VENV)-lowest/bin/pip install --quiet --requirement $(VENV)-lowest/pins --editable '.[dev]'
	$(VENV)-lowest/bin/pytest -n auto --dist loadfile $(ARGS)

lint: install
	$(BIN)/ruff check --no-cache .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

install: $(VENV)/installed

$(VENV)/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
