PYTHON ?= python3
BIN := .venv/bin
PIP := pip install --quiet --disable-pip-version-check
# For make bench: a folder of tasks, each with source.nt.gz, target.nt.gz, gold.tsv and task.toml.
TASKS ?=
# More flags of python -m benchmarks.speed.
BENCH ?=

.PHONY: demo demo-serve check lint test test-lowest docs lock bench

demo: .venv/.test
	@$(BIN)/python -m fixtures.demo

demo-serve: .venv/.test
	@$(BIN)/python -m fixtures.demo --serve

check: lint
	$(BIN)/pytest -n 2 -q -p tests.support.quick

lint: .venv/.test .venv/.ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: .venv/.test
	$(BIN)/pytest -n 2 -rs --dist worksteal

# What only CI installs is not in this environment, so its tests may skip.
test-lowest: .venv-lowest/.test
	CI= .venv-lowest/bin/pytest -n 2 -q -p tests.support.quick --with-oxigraph

docs: .venv/.docs
	$(BIN)/mkdocs build
	@echo "Open site/index.html"

# Keeps the versions that are locked. `make lock LOCK=--upgrade` takes the newest.
lock:
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/$(PIP) uv
	$(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
		--extra test --extra ci --extra docs --extra bench --extra parquet \
		--no-annotate --custom-compile-command "make lock" -o requirements.lock $(LOCK)

bench: .venv/.test .venv/.bench
	$(BIN)/python -m benchmarks.speed $(if $(TASKS),--tasks $(TASKS)) $(BENCH)

# One stamp for each extra that is installed.
.venv/.%: pyproject.toml requirements.lock
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/$(PIP) --constraint requirements.lock --editable '.[$*]'
	@touch $@

.venv-lowest/.test: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '"[A-Za-z0-9_.-]+>=[0-9.]+' $< | tr -d '"' | sed 's/>=/==/' > .venv-lowest/lowest.txt
	.venv-lowest/bin/$(PIP) --constraint .venv-lowest/lowest.txt --editable '.[test]'
	@touch $@
