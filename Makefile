# Everything is built into .venv. Needs Python 3.11 or later, and a C compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
SOURCES := setup.py pyproject.toml $(wildcard plugins/*/pyproject.toml) \
	$(shell find posl_core plugins -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
OPTIONAL := $(VENV)/extra-plot $(VENV)/extra-mip $(VENV)/extra-cp

.PHONY: run test lint bench clean

run: $(VENV)/built
	$(BIN)/posl solve --plugin cap --strategy one-to-n

test: $(VENV)/built $(VENV)/extra-test $(VENV)/extra-mpich $(OPTIONAL)
	$(BIN)/python -m pytest -q --numprocesses 2

lint: $(VENV)/built $(VENV)/extra-lint $(OPTIONAL)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter %.pyx %.pxd,$(SOURCES)) $(wildcard examples/*/src/*/*.pyx)
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/built $(VENV)/extra-mpich $(OPTIONAL)
	-for script in costas golfers queens adaptive; do \
		$(BIN)/python benchmarks/$$script.py $(if $(PEERS),--peers $(PEERS)); done
	-$(BIN)/python benchmarks/rulers.py
	-$(BIN)/python benchmarks/fidelity.py
	-$(BIN)/python benchmarks/composition.py
	-$(BIN)/python benchmarks/threads.py
	-$(BIN)/python benchmarks/scans.py
	-$(BIN)/python benchmarks/tracing.py
	-$(BIN)/python benchmarks/process.py
	-$(BIN)/python benchmarks/cluster.py
	-$(BIN)/python benchmarks/plugins.py $(if $(PEERS),--qaplib $(PEERS))
	-$(BIN)/python benchmarks/models.py

clean:
	rm -rf $(VENV) build *.egg-info
	find posl_core plugins -name '*.so' -delete

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# An editable install: a change to Python or .posl files needs no rebuild.
$(VENV)/built: $(SOURCES) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q posl_core plugins
	touch $@

# Installing `.[extra]` would compile everything again, so install only the extra's packages.
$(VENV)/extra-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
