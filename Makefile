PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint precomputed

run: .venv/installed
	$(BIN)/firetail

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# STATIONS is the folder that holds weatherAUS.csv.gz and locationsAUS.csv.
precomputed: export FIRETAIL_HOME = build/home
precomputed: .venv/installed
	$(if $(STATIONS),,$(error Say where the station files are: make precomputed STATIONS=FOLDER))
	rm -rf build/home
	$(BIN)/firetail import "$(STATIONS)/weatherAUS.csv.gz" --sites "$(STATIONS)/locationsAUS.csv" --name stations
	$(BIN)/firetail precompute stations --unlisted-states
	$(BIN)/firetail precompute demo
	cp build/home/studies/demo.nc build/home/studies/stations.nc precomputed/

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[fetch]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
