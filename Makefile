# Each target sets up what it needs, in $(VENV). For another Python: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test examples lint docs lowest

demo: $(VENV)/ready-demo
	$(BIN)/bayesrel demo

test: $(VENV)/ready-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile --ignore tests/test_examples.py $(TESTS)

examples: $(VENV)/ready-test
	$(BIN)/python -m pytest -q -n 2 tests/test_examples.py

lint: $(VENV)/ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/ready-docs
	rm -rf docs/reference site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --doctree-dir build/doctrees --fresh-env docs site

# The demo, and a quick test of each dependency's use, on the lowest versions that pyproject.toml allows.
LOWEST = .venv-lowest
QUICK_TESTS = tests/data/test_forms.py tests/inference/test_store.py tests/test_files.py tests/test_threads.py \
	tests/decision/test_many.py

lowest: $(LOWEST)/ready
	cd $(LOWEST) && bin/bayesrel demo
	$(LOWEST)/bin/python -m pytest -q -n 2 --dist loadfile $(QUICK_TESTS)

$(LOWEST)/ready: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/floors.txt --editable ".[test]"
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "bayesrel needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

.PRECIOUS: $(VENV)/ready-%
$(VENV)/ready-%: pyproject.toml | $(BIN)/python
	@echo "Installing into $(VENV). The first time takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter demo,$*),,[$*])"
	@touch $@
