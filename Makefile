# Python 3.14 comes last: Snakemake needs `immutables`, which has no wheel for it.
PYTHON ?= $(firstword $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c "import sys; assert (3, 11) <= sys.version_info < (3, 14)" 2>/dev/null && echo $$p; done) python3)
CORES ?= all
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run check test coverage lowest lint scoreboard suite timings install

run: install
	$(BIN)/metamend run --cores $(CORES) $(ARGS)

# The tests that need no workflow run, for use between edits.
check: install
	$(BIN)/pytest -n auto --dist loadfile --ignore tests/workflow $(ARGS)

test: install
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

coverage: install
	$(BIN)/pytest -n auto --dist loadfile --cov --cov-report term:skip-covered $(ARGS)

# The tests under the lowest versions that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	sed -n '/^dependencies/,/^]/{/;/d;s/^ *"\([^>]*\)>=\([0-9.]*\).*/\1==\2.*/p;}' pyproject.toml > $(VENV)-lowest/pins
	$(VENV)-lowest/bin/pip install --quiet --requirement $(VENV)-lowest/pins --editable '.[dev]'
	$(VENV)-lowest/bin/pytest -n auto --dist loadfile $(ARGS)

lint: install
	$(BIN)/ruff check --no-cache .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# DATA holds the studies, reference results and trials; see docs/measured.md.
scoreboard timings: install
	$(BIN)/python benchmarks/$@.py $(or $(DATA),$(error Give the benchmarks' folder: make $@ DATA=FOLDER)) $(ARGS)

# FILES is a folder with local copies of the suite's files; without it they are downloaded.
suite: install
	$(BIN)/python benchmarks/suite.py --cores $(CORES) $(if $(FILES),--files $(FILES)) $(ARGS)

install: $(VENV)/installed

$(VENV)/installed: requirements.lock pyproject.toml
	@$(PYTHON) workflow/envs/check_python.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	@# pip compiles no editable package, and without bytecode every job starts more slowly.
	$(BIN)/python -m compileall -q workflow/metamend
	touch $@
