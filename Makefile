PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/has-core
	$(BIN)/seqdb build examples/lambda.fa -o lambda.seqdb --force
	$(BIN)/seqdb search lambda.seqdb GGGCGGCGACCTCGCGGGTT TCCGTGGTGGACAGAGTACGG --edits 2

# The second run uses other machine code: every index checked, and no vector extensions.
# Fresh memory is filled with junk there, so that reading it shows.
test: .venv/has-test
	$(BIN)/pytest -q -n 2
	MALLOC_PERTURB_=85 NUMBA_BOUNDSCHECK=1 NUMBA_CPU_NAME=generic $(BIN)/pytest -q -n 2 -m kernels

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-bench
	$(BIN)/python -m bench $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[$*]'
	touch $@
