PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

# A little of everything: the bounds against brute force, the checker, bookings, measures and old releases' files.
QUICK_TESTS := tests/compatibility tests/planner/pricing tests/planner/plans tests/simulator/dispatch \
	tests/simulator/measures tests/scenarios/settings tests/experiments/test_statistics.py
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo docs test quick lint kernels

demo: .venv/.installed
	$(BIN)/mind demo --out out/demo

# A warning, such as one of a broken link, fails the build.
docs: .venv/.installed-docs
	$(BIN)/python -m docs.settings_page
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs out/docs

test: lint kernels
	$(PYTEST)

quick: lint kernels
	$(PYTEST) $(QUICK_TESTS)

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

# Compiling first keeps each test process from doing it again.
kernels: .venv/.installed-test
	$(BIN)/python -m tests.compile_kernels

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ .venv/.installed
