PYTHON ?= python3
BIN := .venv/bin
# For make bench: a folder of tasks, each with source.nt.gz, target.nt.gz, gold.tsv and task.toml.
TASKS ?=

.PHONY: demo demo-serve test lint bench

demo: .venv/.test
	@$(BIN)/python -m fixtures.demo

demo-serve: .venv/.test
	@$(BIN)/python -m fixtures.demo --serve

test: .venv/.test
	$(BIN)/pytest -n 2 -rs

lint: .venv/.test .venv/.ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.test .venv/.bench
	$(BIN)/python -m benchmarks.speed $(if $(TASKS),--tasks $(TASKS))

# One stamp for each extra that is installed.
.venv/.%: pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
