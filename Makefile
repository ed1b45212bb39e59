PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Those that we claim beside 3.11. Each comes from conda-forge.
LATER_PYTHONS := 3.12 3.13 3.14 3.15
NEWEST := .pythons/$(lastword $(LATER_PYTHONS))
CONDA ?= $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))))
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

.PHONY: run kernels test test-newest install-newest test-all test-gpu coverage lint docs figures clean

run: $(VENV)/installed
	$(BIN)/gpu-trees demo

# Compiling first spares the test processes from each compiling the same kernels.
kernels: $(VENV)/installed-dev
	$(BIN)/gpu-trees compile --backend cpu

test: kernels
	$(PYTEST) -m "not exhaustive"

# Numba's typing depends on Python's bytecode, so every kernel is compiled and every problem solved there too.
test-newest: $(NEWEST)/bin/python install-newest
	$< -m gpu_trees compile --backend cpu
	$< -m pytest -q -n auto --maxprocesses 4 -m every_python tests/backends/test_backends.py tests/backends/test_compiling.py

# After the other install, as both build in this folder.
install-newest: $(NEWEST)/bin/python | $(VENV)/installed-dev
	$< -m pip install --quiet --disable-pip-version-check --editable . hypothesis pytest pytest-xdist

test-all: kernels $(LATER_PYTHONS:%=.pythons/%/bin/python)
	$(PYTEST)
	for version in $(LATER_PYTHONS); do $(MAKE) test VENV=.pythons/$$version || exit; done

# With PYTHON as it is, so nothing is downloaded, and the package need not be installed. It fails without a GPU.
test-gpu: export PYTHONPATH := $(CURDIR):$(CURDIR)/kernels$(if $(PYTHONPATH),:$(PYTHONPATH))
test-gpu:
	$(PYTHON) -m gpu_trees compile --backend cuda
	$(PYTHON) -m gpu_trees compile --backend cpu
	$(PYTHON) -m pytest -q -m gpu

# Of the host's code. tests/support/mutation.py reads the two files that this leaves.
coverage: kernels
	$(PYTEST) -m "not exhaustive" --cov gpu_trees --cov-branch --cov-context test --cov-report term-missing:skip-covered --junit-xml .times.xml

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Rewrites the manual's tables. ONLY names some of the parts that experiments/figures.py lists.
# DOCTOR names a file that `gpu-trees doctor --output` wrote on a machine with a GPU.
figures: $(VENV)/installed-dev
	$(if $(DATA)$(DOCTOR),,$(error Give the data folder: make figures DATA=FOLDER))
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[figures]"
	$(BIN)/python experiments/figures.py $(if $(DATA),--data "$(DATA)") $(if $(DOCTOR),--doctor "$(DOCTOR)") $(ONLY)

clean:
	rm -rf .venv .pythons dist site

.pythons/%/bin/python:
	$(if $(CONDA),,$(error Python $* comes from conda-forge: install micromamba, mamba or conda))
	$(CONDA) create --quiet --yes --prefix $(CURDIR)/.pythons/$* --override-channels --channel conda-forge python=$* pip

.venv/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev,docs,cuda-compiler]"
	touch $@ $(VENV)/installed
