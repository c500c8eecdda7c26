PYTHON ?= python3
CORES ?= all
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
LOWEST := $(CURDIR)/.venv-lowest
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto \
	--maxprocesses 8 --dist loadfile --no-loadscope-reorder
QUICK_TESTS := tests/test_packaging.py \
	$(addprefix tests/matcher/,answer command pose read test_api.py test_contract.py) \
	$(addprefix tests/matcher/solvers/,baselines gnccp test_assignment.py) \
	$(addprefix tests/matcher/solvers/search/,exact model moves test_best.py) \
	tests/matcher/geometry/test_points.py \
	$(addprefix tests/experiments/,formats instances plan results steps trials/test_trial.py)

export PATH := $(CURDIR)/$(BIN):$(PATH)
# uv installs no bytecode. Unless Python may save it, every process takes seconds to start.
unexport PYTHONDONTWRITEBYTECODE

# uv does not read pip's settings, so pip takes over at a site that has only a mirror for pip.
install = uv pip install --quiet --python $(BIN)/python --no-deps $(1) \
	|| $(BIN)/pip install --quiet --no-deps $(1)

.PHONY: quick paper verify env kernels peers test test-quick test-bounds test-cluster test-lowest lint lock

quick: kernels
	@$(BIN)/snakemake --cores $(CORES)

# All of reports/paper/: the studies, the benchmark, the report and its data.
paper: peers
	@$(BIN)/snakemake publish --cores $(CORES) --configfile config/paper.yaml

# The published run still follows from the code, though `search` may have moved on.
# With WCS_DATA, the real data sets are covered too.
verify: kernels
	$(BIN)/wcs verify reports/paper --skip-changed search

env: $(READY)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	@echo "Installing into $(VENV)"
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@command -v uv >/dev/null || $(BIN)/pip install --quiet $$(grep '^uv==' requirements.lock)
	@$(call install,--requirement requirements.lock --editable .)
	@$(BIN)/python -c 'import numba, snakemake.cli, wcs_core.experiments.analysis.outputs, wcs_core.cli'
	@touch $@

kernels: $(READY)
	@$(BIN)/python -m wcs_core.precompile

# Other people's matchers, for the benchmark. Kept apart because pylibmgm is under the GPL.
peers: $(READY)
	@$(call install,--requirement requirements-peers.lock)

test: kernels
	$(PYTEST)

# About a minute on two cores: no workflow, no batch system and no large graph.
test-quick: kernels
	$(PYTEST) $(QUICK_TESTS)

# The kernels' tests, with every index checked. Numba's cache cannot tell such kernels apart.
test-bounds: $(READY)
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(CURDIR)/$(VENV)/checked-kernels $(PYTEST) \
		tests/matcher/solvers tests/matcher/geometry/test_points.py

test-cluster: $(READY)
	$(BIN)/pytest -m cluster

# The tiny workflow, `wcs match` and the tests of inputs, on the oldest versions that are allowed.
test-lowest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable '.[cluster]'
	cd $(LOWEST) && NUMBA_CACHE_DIR=numba bin/python ../tests/support/smoke.py
	$(BIN)/uv pip install --quiet --python $(LOWEST) pytest hypothesis igraph openpyxl polars rustworkx
	NUMBA_CACHE_DIR=$(LOWEST)/numba $(LOWEST)/bin/python -m pytest -q tests/matcher/read tests/matcher/pose

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

lock:
	$(LOCK) pyproject.toml --extra cluster --extra dev --output-file requirements.lock
	$(LOCK) pyproject.toml --extra peers --constraint requirements.lock \
		| grep -v -x -F -f requirements.lock > requirements-peers.lock
