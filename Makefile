PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PACKAGES := models planner sim scenarios analysis cli

.PHONY: run test lint types clean

run: $(VENV)/installed
	$(BIN)/teamsim run paper-small --replications 10

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy finds packages by folder name, so it is shown the checkout under the name `teamsim`.
types: $(VENV)/installed-dev
	mkdir -p $(VENV)/types && ln -sfn "$(CURDIR)" $(VENV)/types/teamsim
	cd $(VENV)/types && MYPYPATH=. ../bin/mypy --config-file teamsim/pyproject.toml \
		$(addprefix -p teamsim.,$(PACKAGES))

clean:
	rm -rf $(VENV) build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
