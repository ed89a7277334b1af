PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd')
CONDA_FLAGS ?= --override-channels --channel conda-forge --channel bioconda
ASSEMBLER := weave.py

export PATH := $(BIN):$(PATH)

PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
# $(call install,KEYS): the requirements under those keys of pyproject.toml, without isoweave itself,
# which pip would compile anew.
install = $(BIN)/python -c 'import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))$(1), sep="\n")' | \
	$(PIP) install --no-compile --requirement /dev/stdin
# pip would compile the libraries' test suites too, and on one core.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/' src $(VENV)/lib || true

.PHONY: setup demo test lint docs bench wheel conda clean

## Create the virtual environment with the developers' tools; again only when something changes.
setup: $(VENV)/.installed

$(VENV)/.product: pyproject.toml setup.py $(KERNELS) $(wildcard bin/*.py)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	@echo "Installing the libraries and compiling the kernels; this takes a minute or so."
	@$(call install,["build-system"]["requires"])
	@$(call install,["project"]["dependencies"]) & libraries=$$!; \
		$(PIP) install --no-deps --no-build-isolation --editable .; kernels=$$?; \
		wait $$libraries && exit $$kernels
	@$(BYTECODE)
	@touch $@

$(VENV)/.installed: $(VENV)/.product
	@echo "Installing the developers' tools."
	@$(call install,["project"]["optional-dependencies"]["dev"])
	@$(BYTECODE)
	@touch $@

demo: $(VENV)/.product
	$(BIN)/python bin/isoweave_simulate.py --outdir demo/sample --quiet
	$(BIN)/python bin/$(ASSEMBLER) demo/sample/sample1.bam --genome demo/sample/genome.fa \
		--outdir demo/results
	@echo
	@echo "Transcripts:  demo/results/transcripts.gtf"
	@echo "Abundances:   demo/results/sample1/quant.sf"
	@echo "The truth:    demo/sample/truth.gtf"
	@echo
	@echo "Open this page in a browser: $(CURDIR)/demo/results/report.html"

# Once, or each of the parallel tests and jobs would compile edgePython's loops for itself.
$(VENV)/.compiled: $(VENV)/.installed
	$(BIN)/python -c 'from isoweave.analysis.edger import compile_kernels; compile_kernels()'
	@touch $@

test: $(VENV)/.compiled
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile \
		--no-loadscope-reorder $(PYTEST_OPTIONS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

## The manual, in build/site.
docs: setup
	$(BIN)/python -m mkdocs build --strict

bench: setup
	$(BIN)/python -m benchmarks

## A manylinux wheel in dist/, which installs without a compiler.
wheel: setup
	rm -rf build/wheel build/lib.* build/temp.*
	$(PIP) wheel --no-deps --wheel-dir build/wheel .
	$(BIN)/auditwheel repair --wheel-dir dist build/wheel/*.whl

## The packages isoweave, deflate and edgepython, in conda's channel `local`.
conda:
	conda build $(CONDA_FLAGS) conda/deflate conda/edgepython conda/isoweave

clean:
	rm -rf $(VENV) build dist demo src/*.egg-info
	find src -name '*.so' -delete

-include containers/targets.mk galaxy_tools/targets.mk
