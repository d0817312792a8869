VENV ?= .venv

# On Windows, run make from Git Bash, since the recipes are for sh.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
VENV_PYTHON = $(VENV)/Scripts/python.exe
else
PYTHON ?= python3
VENV_PYTHON = $(VENV)/bin/python
endif
PYTEST = $(VENV_PYTHON) -m pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo quick test lint notebooks docs bench calibration oldest

demo: $(VENV)/.with-explore
	$(VENV_PYTHON) -m geo_sa

quick: $(VENV)/.with-dev
	$(PYTEST) --quick tests

test: $(VENV)/.with-dev
	$(PYTEST)

lint: $(VENV)/.with-dev
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy

notebooks: $(VENV)/.with-notebooks
	$(VENV_PYTHON) notebooks/run.py $(if $(SAVE),--save)

docs: $(VENV)/.with-docs
	$(if $(SAVE),$(VENV_PYTHON) docs/run.py)
	rm -rf docs/_build docs/generated
	$(VENV_PYTHON) -m sphinx --quiet --fail-on-warning docs docs/_build

bench: $(VENV)/.with-bench
	$(VENV_PYTHON) -m benchmarks $(SUITES)

calibration: $(VENV)/.with-xarray
	OPENBLAS_NUM_THREADS=1 $(VENV_PYTHON) -m calibration $(TESTS)

# Each ">=" in pyproject.toml becomes a pin. The oldest xarray cannot write with today's zarr.
oldest:
	mkdir -p build
	grep -oE '"[a-z0-9-]+(\[[a-z,]+\])?>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' | sort -u > build/oldest.txt
	echo 'zarr<3' >> build/oldest.txt
	$(MAKE) test VENV=.venv-oldest PINS='--constraint build/oldest.txt'

$(VENV_PYTHON):
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(VENV_PYTHON)
	$(VENV_PYTHON) -m pip install --quiet $(PINS) --editable ".[$*]"
	touch $@
