# The first of these that is Python 3.11 or later makes .venv. macOS's own python3 is older.
PYTHON ?= python3 python3.13 python3.12 python3.11 python3.14
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
BIN := .venv/bin

PYTEST := pytest -n 2 --dist worksteal --durations 25

.PHONY: run test test-all ready-to-test test-lowest lint precomputed

run: .venv/installed
	$(BIN)/firetail

# All but the slow tests, which are installs, Dask, fits of real data and simulation studies. TESTS picks some.
test: ready-to-test
	$(BIN)/$(PYTEST) -m "not slow" $(TESTS)

test-all: ready-to-test
	$(BIN)/$(PYTEST) $(TESTS)

ready-to-test: .venv/installed-dev
	$(BIN)/python -m compileall -q core pages
	$(BIN)/python -m tests.browsers

# With each dependency at the lowest version that pyproject.toml allows.
test-lowest: | .venv/made
	$(BIN)/python -m venv --clear build/lowest
	$(BIN)/python .ci/lowest.py > build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/pins.txt ".[dev]"
	build/lowest/bin/$(PYTEST) $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# DATA is the folder of real data that benchmarks/precomputed.py describes. STUDIES picks some of the four.
precomputed: .venv/installed
	$(BIN)/python -m benchmarks.precomputed $(if $(DATA),--data "$(DATA)") $(STUDIES)
	$(BIN)/python -m benchmarks.opening_map

# An environment that an older Python left, or one without pip, is made again.
.venv/made:
	@if ! { $(BIN)/python $(NEW_ENOUGH) && test -e $(BIN)/pip; }; then \
	  for python in $(PYTHON) ""; do test -n "$$python" && $$python $(NEW_ENOUGH) && break; done; \
	  test -n "$$python" || { echo "Firetail needs Python 3.11 or later, and found none among: $(PYTHON)." \
	    "Install one from python.org, or name yours: make PYTHON=/path/to/python" >&2; exit 1; }; \
	  $$python -m venv --clear .venv; \
	fi
	@touch $@

.venv/installed: pyproject.toml | .venv/made
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/made
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
