PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The release that the figures in the docs were measured with.
TORCH ?= torch==2.13.0
FOLDERS := agents assets eeg envs hardware lab sim
# mypy, import-linter and mkdocs cannot follow an editable install, so they get a tree of links.
TREE := build/tree

.PHONY: demo test check docs installs clean

demo: $(VENV)/.core
	$(BIN)/neurochair demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto

check: $(VENV)/.dev $(TREE)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=$(TREE) $(BIN)/mypy
	PYTHONPATH=$(TREE) $(BIN)/lint-imports

docs: $(VENV)/.docs $(TREE)
	$(BIN)/mkdocs build
	@echo "Open build/site/index.html, or with search: $(BIN)/mkdocs serve"

installs: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/installs

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[all,dev]" "$(TORCH)"
	touch $@ $(VENV)/.core

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[docs]"
	touch $@ $(VENV)/.core

$(TREE):
	mkdir -p $@/neurochair
	for folder in $(FOLDERS); do ln -s ../../../$$folder $@/neurochair/$$folder; done

clean:
	rm -rf $(VENV) build *.egg-info .*_cache
