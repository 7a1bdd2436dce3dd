PYTHON ?= python3
CORES ?= all
IESSFLOW_TEST_DATA ?= ../shared/data
SEEDS ?= 100
WORKERS ?= 2
STUDIES ?= results/whole_studies
WHOLE_RUNS := workflow whole_studies compatibility commands/test_running.py
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
# Every job is a new process, which would otherwise compile the library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test studies lint benchmarks reference

demo: .venv/based
	$(BIN)/iessflow demo . --cores $(CORES)

quick: .venv/dev
	IESSFLOW_QUICK=1 $(BIN)/pytest --numprocesses 2 -r fE $(addprefix --ignore=tests/,$(WHOLE_RUNS))

test: .venv/dev
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

studies: .venv/dev
	PYTHONPATH=tests $(BIN)/python -m whole_studies $(SEEDS) --workers $(WORKERS) --data $(IESSFLOW_TEST_DATA) --folder $(STUDIES) $(OPTIONS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmarks: .venv/dev
	set -e; for name in kernels established network calibration libraries null_cohorts replication raters workflow_cost scaling; do $(BIN)/python benchmarks/$$name.py; done
	set -e; for name in movement night_states spike_detection faults night_scores; do $(BIN)/python benchmarks/$$name.py $(IESSFLOW_TEST_DATA); done

reference: .venv/dev
	$(BIN)/python -m iessflow.commands.reference
	$(BIN)/snakemake results/demo/report.html --rulegraph --forceall | dot -Tsvg > docs/images/rules.svg

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("iessflow needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/based: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[based]'
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[based,dev]'
	touch $@ .venv/based
