PYTHON ?= python3
PYTEST_FLAGS ?= -n auto --maxprocesses 4 --dist worksteal
SOAK_FLAGS ?= --cases 50000 --jobs 2

.PHONY: demo test soak mutations lint results bench

demo: .venv/.base
	.venv/bin/satopt optimize studies/satellite.yaml --out out/satellite

test: .venv/.test
	.venv/bin/python -m pytest $(PYTEST_FLAGS)

soak: .venv/.test
	.venv/bin/python -m tests.solvers.proofs.soak $(SOAK_FLAGS)

mutations: .venv/.test
	.venv/bin/python -m tests.solvers.rules.mutations $(ONLY)

lint: .venv/.lint
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

results: .venv/.base
	set -e; for script in $(filter-out studies/common.py,$(wildcard studies/*.py)); do .venv/bin/python $$script; done

bench: .venv/.bench
	.venv/bin/python -m benchmarks $(ONLY)

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install --quiet --editable ".[$*]"
	touch $@
