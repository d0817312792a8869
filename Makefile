PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint notebooks docs bench calibration oldest

demo: $(VENV)/.with-explore
	$(BIN)/python -m geo_sa

test: $(VENV)/.with-dev
	$(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(VENV)/.with-notebooks
	$(BIN)/python notebooks/run.py $(if $(SAVE),--save)

docs: $(VENV)/.with-docs
	$(if $(SAVE),$(BIN)/python docs/run.py)
	rm -rf docs/_build docs/generated
	$(BIN)/python -m sphinx --quiet --fail-on-warning docs docs/_build

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks $(SUITES)

calibration: $(VENV)/.with-xarray
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m calibration $(TESTS)

# Each ">=" in pyproject.toml becomes a pin. The oldest xarray cannot write with today's zarr.
oldest:
	mkdir -p build
	grep -oE '"[a-z]+(\[[a-z,]+\])?>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > build/oldest.txt
	echo 'zarr<3' >> build/oldest.txt
	$(MAKE) test VENV=.venv-oldest PINS='--constraint build/oldest.txt'

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PINS) --editable ".[$*]"
	touch $@
