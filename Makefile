PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready
export PATH := $(BIN):$(PATH)

# The notebooks that `make notebooks` and `make studies` execute. Override to run fewer.
NOTEBOOKS ?= $(filter-out %evidence.ipynb,$(wildcard nbs/*.ipynb nbs/*/*.ipynb))
STUDIES ?= $(wildcard nbs/*/*evidence.ipynb)

.PHONY: demo test pytest notebook-tests lint export notebooks studies bench lab docs

demo: $(READY)
	$(BIN)/python -m augsurv

# The parts run side by side, each on one thread, to keep every core busy to the end.
test: $(READY)
	$(BIN)/python -m tools.check_export
	OPENBLAS_NUM_THREADS=1 AUGSURV_QUIET=1 $(MAKE) -j3 pytest notebook-tests docs lint

notebook-tests: $(READY)
	$(BIN)/nbdev_test

pytest: $(READY)
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

export: $(READY)
	$(BIN)/ruff format
	$(BIN)/nbdev_export

notebooks: export
	AUGSURV_QUIET=1 $(BIN)/jupyter execute --inplace $(NOTEBOOKS)
	$(BIN)/nbdev_clean

studies: export
	AUGSURV_QUIET=1 AUGSURV_FULL_STUDIES=1 $(BIN)/jupyter execute --timeout=-1 --inplace $(STUDIES)
	$(BIN)/nbdev_clean

bench: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
	$(BIN)/python -m tools.bench

lab: $(READY)
	$(BIN)/jupyter lab nbs

docs: $(READY)
	$(BIN)/python -m tools.build_docs

# numba does not notice a change to a compiled helper that lives in another module.
$(READY): $(INSTALLED) augsurv/fitting/_compiling.py
	find augsurv -name '*.nb[ic]' -delete
	touch $@

$(INSTALLED): settings.ini pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "augsurv needs Python 3.11 or later: run make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e '.[dev,files,dask]'
	touch $@
