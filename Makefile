PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BOUNDS_TESTS ?= tests/kernels tests/algorithms tests/preprocessing

.PHONY: demo test test-slow test-bounds lint docs bench soak clean

demo: $(VENV)/.has-dualdask
	@$(BIN)/dualdask demo --report $(VENV)/demo.html

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: $(VENV)/.has-test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m slow

# Kernels do no bounds checks. This compiles them with checks, and runs the tests that drive them.
test-bounds: $(VENV)/.has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -n 2 --dist loadfile $(BOUNDS_TESTS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --site-dir $(VENV)/site
	@echo "The manual is in $(VENV)/site/index.html"

bench: $(VENV)/.has-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

soak: $(VENV)/.has-dualdask
	$(BIN)/python benchmarks/soak.py $(ARGS)

clean:
	rm -rf $(VENV)

$(VENV)/.has-dualdask: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "dualdask needs Python 3.11 or newer. Name one: make $(MAKECMDGOALS) PYTHON=python3.12"; exit 1; }
	@echo "Installing dualdask in $(VENV). This takes a minute, once."
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-dualdask
	@echo "Installing the $* tools in $(VENV)."
	@$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
