PYTHON ?= python3
VENV ?= .venv
OUT ?= results
BIN := $(VENV)/bin

.PHONY: case-study test lint wheel-check bench rates

case-study: $(VENV)/installed
	$(BIN)/radar-sim case-study --out $(OUT)/case-study

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/installed-dev
	.ci/check-wheel $(BIN)/python

# Speed and memory, each ratio measured side by side. JACOBS_R may name the R baseline's script.
bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/simulation_speed.py
	$(BIN)/python benchmarks/scoring_speed.py
	$(BIN)/python benchmarks/scoring_memory.py
	$(if $(JACOBS_R),$(BIN)/python benchmarks/jacobs_speed.py $(JACOBS_R))

# False-alarm, detection and diagnosis rates: about an hour on two cores.
rates: $(VENV)/installed
	$(BIN)/python benchmarks/verdict_rates.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
