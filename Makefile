PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NBVAL := --nbval --nbval-current-env --nbval-sanitize-with nbval.cfg --nbval-cell-timeout 300
# Two processes of one thread each finish sooner than one process of two.
PYTEST := SEISTOOLS_OFFLINE=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2
NOTEBOOKS ?= $(sort $(wildcard notebooks/*.ipynb notebooks/*/*.ipynb))

.PHONY: lab test test-unit test-notebooks test-browser test-wheel lint notebooks validate benchmarks dev

lab: $(VENV)/.installed-samples
	$(BIN)/seistools lab $(ARGS)

test: test-unit test-notebooks

test-unit: $(VENV)/.installed-test
	$(PYTEST) --dist loadfile tests

test-notebooks: $(VENV)/.installed-test
	$(PYTEST) --dist loadfile $(NBVAL) $(NOTEBOOKS)

test-browser: dev
	$(PYTEST) -m browser tests/browser

# The built package, away from the checkout.
test-wheel: dev
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && python=$(abspath $(BIN))/python && \
	$$python -m pip install --quiet --disable-pip-version-check --no-deps --target $$scratch . && \
	cd $$scratch && $$python -m seistools demo && $$python -m seistools lab --copy-only && \
	test "$$(cd seistools-labs && find . -name '*.ipynb' | sort)" = \
		"$$(cd $(CURDIR)/notebooks && find . -name '*.ipynb' -not -path '*/.*' | sort)"

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Refresh saved outputs. The sample data must be present.
notebooks: dev
	SEISTOOLS_OFFLINE=1 $(BIN)/jupyter nbconvert --to notebook --execute --inplace \
		--ExecutePreprocessor.store_widget_state=False \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)

# Every real set must be in the folder that SEISTOOLS_DATA names.
validate: dev
	SEISTOOLS_OFFLINE=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python validation/scoreboard.py

benchmarks: dev
	$(BIN)/python -m pip install --quiet -e '.[bench]'
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

dev: $(VENV)/.installed-dev

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	@echo "Installing. The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@
