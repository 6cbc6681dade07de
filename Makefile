PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready

.PHONY: demo test lint bench

demo: $(READY)
	$(BIN)/cosim run island-wind

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports --no-cache

bench: $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[dev,bench]"
	$(BIN)/python benchmarks/rings.py
	$(BIN)/python benchmarks/island.py
	$(BIN)/python benchmarks/coupling.py
	$(BIN)/python benchmarks/long_runs.py
	$(BIN)/python benchmarks/grids.py
	$(BIN)/python benchmarks/mpc.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/sizes.py

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
