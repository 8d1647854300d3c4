PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready
export PATH := $(BIN):$(PATH)
# Packages are installed without bytecode, so every process would compile them afresh.
unexport PYTHONDONTWRITEBYTECODE

# The notebooks that `make notebooks` and `make studies` execute. Override to run fewer.
NOTEBOOKS ?= $(filter-out %evidence.ipynb,$(wildcard nbs/*.ipynb nbs/*/*.ipynb))
STUDIES ?= $(wildcard nbs/*/*evidence.ipynb)

METHOD_TESTS := $(addprefix tests/,trials tau_year prediction missing_marker interval accuracy released)

.PHONY: demo test test-shared test-methods test-notebooks test-evidence test-lessons lint export notebooks studies bench lab docs

demo: $(READY)
	$(BIN)/python -m augsurv

# The parts run side by side, each on one thread, to keep every core busy to the end.
test: $(READY)
	$(BIN)/python -m tools.check_export
	OPENBLAS_NUM_THREADS=1 AUGSURV_QUIET=1 $(MAKE) -j3 test-shared test-methods test-notebooks lint docs

test-shared: $(READY)
	$(BIN)/pytest $(addprefix --ignore=,$(METHOD_TESTS))

test-methods: $(READY)
	$(BIN)/pytest $(METHOD_TESTS)

test-notebooks: $(READY)
	$(BIN)/nbdev_test --skip_file_glob '*evidence.ipynb'

# Every simulation page with a few runs, to keep it working. It saves nothing.
test-evidence: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/nbdev_test --file_glob '*evidence.ipynb'

# Edits an equation in each lesson, and checks that the example below it changes.
test-lessons: $(READY)
	MPLBACKEND=Agg $(BIN)/python -m tools.check_lessons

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
