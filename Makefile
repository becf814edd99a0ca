PYTHON ?= python3
OLDEST_PYTHON ?= 3.11
VENV ?= .venv
OUT ?= results
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
PYTEST_FLAGS := -n auto --maxprocesses 4 --dist worksteal

.PHONY: case-study test coverage test-lowest lint wheel-check docs bench rates

case-study: $(VENV)/installed
	$(BIN)/radar-sim case-study --out $(OUT)/case-study

test: $(VENV)/installed-dev
	$(BIN)/pytest $(PYTEST_FLAGS) $(ARGS)

coverage:
	$(MAKE) test ARGS="--cov --cov-report term --cov-report html:$(OUT)/coverage"

test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(PYTEST_FLAGS) -m "not slow" $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/installed-dev
	.ci/check-wheel $(BIN)/python

docs: $(VENV)/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees . $(OUT)/site

# Speed and memory, each ratio measured side by side. JACOBS_R may name the R baseline's script.
bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/simulation_speed.py
	$(BIN)/python benchmarks/scoring_speed.py
	$(BIN)/python benchmarks/scoring_memory.py
	$(if $(JACOBS_R),$(BIN)/python benchmarks/jacobs_speed.py $(JACOBS_R))

# False-alarm, detection and diagnosis rates: an hour and a half or more on two cores.
rates: $(VENV)/installed
	$(BIN)/python benchmarks/verdict_rates.py
	$(BIN)/python benchmarks/diagnosis_rates.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed

# The oldest Python, and the oldest release of each library, that pyproject.toml allows.
$(LOWEST)/installed: $(VENV)/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(OLDEST_PYTHON) $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --no-deps \
		--extra cluster --extra netcdf --extra parquet --extra xlsx \
		--output-file $(LOWEST)/pins.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraints $(LOWEST)/pins.txt --editable ".[test]"
	touch $@
