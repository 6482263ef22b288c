PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
# The tests start many processes, and each would compile the source again.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo dashboard quick test lint bench calibrate messages constraints

demo: $(VENV)/installed
	$(BIN)/checkplan demo

dashboard: $(VENV)/installed
	$(BIN)/checkplan dashboard

quick: $(VENV)/installed-for-tests
	$(PYTEST) -q -m 'not slow'

test: $(VENV)/installed-for-tests
	$(PYTEST)

lint: $(VENV)/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv-bench/installed $(VENV)/installed-for-tests
	.venv-bench/bin/python -m benchmarks.speed
	$(BIN)/python benchmarks/dashboard.py --start

calibrate: $(VENV)/installed
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.habits
	$(BIN)/python -m benchmarks.alerts
	$(BIN)/python -m benchmarks.living

# Bring the catalogues up to date with the source; PACKAGES=dashboard does only that one.
messages: $(VENV)/installed
	$(BIN)/python -m checkplan.locale.extract $(PACKAGES)

# Lock the newest versions that work together.
constraints:
	$(PYTHON) -m venv --clear $(VENV)
	$(BIN)/python $(INSTALL) --editable '.[test]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python .venv-bench/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "checkplan needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(@:/bin/python=)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable .
	@touch $@

$(VENV)/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable '.[test]'
	@touch $@ $(VENV)/installed

.venv-bench/installed: pyproject.toml constraints.txt benchmarks/peers.txt | .venv-bench/bin/python
	.venv-bench/bin/python $(INSTALL) --constraint constraints.txt --requirement benchmarks/peers.txt --editable .
	@touch $@
