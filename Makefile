PYTHON ?= python3
BIN := .venv/bin

# The tests compile hundreds of small models, which XLA's plainer code generator does twice as fast.
TESTING := OPENBLAS_NUM_THREADS=1 \
	XLA_FLAGS="--xla_cpu_use_fusion_emitters=false --xla_backend_optimization_level=1"

.PHONY: results test lint reference environment

results: environment
	. $(BIN)/activate && snakemake $(ARGS)

test: environment
	. $(BIN)/activate && $(TESTING) pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: environment
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	. $(BIN)/activate && snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

reference: environment
	$(BIN)/python workflow/schemas/generate.py

environment: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml src/fieldfilter/base/version.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or newer is needed. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
