PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
# OpenModelica, OMSimulator and PyFMI go here. Only `make test-peers` needs them.
PEERS ?= .peers
PEER_TESTS ?= -n 2 --dist worksteal tests/peers tests/vendors/test_contract.py

.PHONY: demo test test-peers peers lint bench
.DELETE_ON_ERROR:

demo: $(READY)
	$(BIN)/cosim run island-wind

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

test-peers: $(VENV)/peers/ready
	PATH="$(abspath $(PEERS))/bin:$$PATH" $(VENV)/peers/bin/python -m pytest -m peers $(PEER_TESTS)

peers: $(PEERS)/bin/omc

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
	$(BIN)/python benchmarks/ouessant.py
	$(BIN)/python benchmarks/coupling.py
	$(BIN)/python benchmarks/long_runs.py
	$(BIN)/python benchmarks/grids.py
	$(BIN)/python benchmarks/andes_cases.py
	$(BIN)/python benchmarks/mpc.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/sizes.py
	PATH="$(abspath $(PEERS))/bin:$$PATH" $(BIN)/python benchmarks/openmodelica.py

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# PyFMI must be built for the same Python as the packages in $(VENV).
$(PEERS)/bin/omc:
	@command -v micromamba > /dev/null || { \
		echo "micromamba is not on the PATH. It is needed to install OpenModelica, OMSimulator and" \
			"PyFMI from conda-forge. Install micromamba, or set PEERS to a conda environment" \
			"that has openmodelica and pyfmi." >&2; exit 1; }
	micromamba create --yes --quiet --prefix "$(abspath $(PEERS))" --override-channels --channel conda-forge \
		openmodelica=1.27 pyfmi \
		python=$$($(or $(wildcard $(BIN)/python),$(PYTHON)) -c 'import sys; print(*sys.version_info[:2], sep=".")')

# A Python that sees the packages of $(VENV) first and then PyFMI, so nothing is installed twice.
$(VENV)/peers/ready: $(READY) $(PEERS)/bin/omc
	$(PEERS)/bin/python -m venv --clear --without-pip --system-site-packages $(@D)
	$(BIN)/python -c 'import site; print(f"import site; site.addsitedir({site.getsitepackages()[0]!r})")' \
		> "$$($(@D)/bin/python -c 'import site; print(site.getsitepackages()[0])')/project.pth"
	touch $@
