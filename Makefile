PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

.PHONY: run kernels test test-all coverage lint docs figures clean

run: .venv/installed
	$(BIN)/gpu-trees demo

# Compiling first spares the test processes from each compiling the same kernels.
kernels: .venv/installed-dev
	$(BIN)/gpu-trees compile --backend cpu

test: kernels
	$(PYTEST) -m "not exhaustive"

test-all: kernels
	$(PYTEST)

# Of the host's code. tests/support/mutation.py reads the two files that this leaves.
coverage: kernels
	$(PYTEST) -m "not exhaustive" --cov gpu_trees --cov-branch --cov-context test --cov-report term-missing:skip-covered --junit-xml .times.xml

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Rewrites the manual's tables. ONLY names some of the parts that experiments/figures.py lists.
figures: .venv/installed-dev
	$(if $(DATA),,$(error Give the data folder: make figures DATA=FOLDER))
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[figures]"
	$(BIN)/python experiments/figures.py "$(DATA)" $(ONLY)

clean:
	rm -rf .venv dist site

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev,docs,cuda-compiler]"
	touch $@ .venv/installed
