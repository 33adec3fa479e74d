PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint errata

demo: .venv/.installed
	$(BIN)/laplace-simo report three-receivers --out out/demo

# One BLAS thread a process: the tests already run on every core.
test: .venv/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

errata: .venv/.installed
	$(BIN)/python -m laplace_simo.verification.paper.pages docs/errata.md

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ .venv/.installed

.PHONY: bench
bench: .venv/.installed
	-$(BIN)/python -m pip install --quiet --editable ".[bench]"  # a missing peer only empties its rows
	$(BIN)/python benchmarks/run.py

.PHONY: wheel-check
wheel-check: .venv/.installed-dev
	.ci/check-package wheel
	.ci/check-package git
