PYTHON ?= $(shell for p in python3.11 python3.12 python3.13 python3.14 python3; do $$p -c '' 2>/dev/null && echo $$p && break; done)
CORES ?= all
BIN := .venv/bin
# `make paper QUIET=` adds Snakemake's own messages, with each job's list of files.
QUIET ?= --quiet host
BUILD = $(BIN)/snakemake $(or $(QUIET),--logger-relaysim-all) --cores $(CORES)

# Snakemake needs a cache that it can write.
ifeq ($(shell test -w "$$HOME" && echo yes),)
export XDG_CACHE_HOME ?= $(CURDIR)/.venv/cache
endif

.PHONY: paper quick beyond surfaces today artifact install install-sionna test test-slow lint docs bench generated pins

paper: install
	$(BUILD) $(ARGS)

quick beyond surfaces: install
	$(BUILD) --configfile config/$@.yaml --config results_dir=results-$@ $(ARGS)

today: install-sionna
	$(BUILD) --configfile config/$@.yaml --config results_dir=results-$@ $(ARGS)

artifact: install
	$(BUILD) artifact $(ARGS)

install: .venv/.requirements $(if $(wildcard study-requirements.txt),.venv/.study)

install-sionna: .venv/.sionna

test: .venv/.requirements-dev
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

test-slow: .venv/.requirements-dev .venv/.requirements-docs
	$(BIN)/pytest -m slow -n 2 $(ARGS)

lint: .venv/.requirements-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

docs: .venv/.requirements-docs
	$(BIN)/python docs/site/build.py $(ARGS)

bench: .venv/.requirements-bench
	$(BIN)/python -m benchmarks $(ARGS)

generated: install
	$(BIN)/relaysim schema > config/relaysim.schema.json
	$(BIN)/relaysim schema --markdown > docs/settings.md
	$(BIN)/python -m relaysim.schema.keywords > src/relaysim/config/keywords.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.%: envs/%.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --require-hashes --no-deps -r $<
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# Without hashes, so that a CPU build of PyTorch will do as well as the default one.
.venv/.sionna: envs/requirements-sionna.txt .venv/.requirements
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

# An artifact lists the libraries of its study's plug-ins.
.venv/.study: study-requirements.txt .venv/.requirements
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

# Needs uv. The extras and the conda environment are held to the versions of the main pins.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate pyproject.toml envs/build.in
pins:
	$(COMPILE) -o envs/requirements.txt
	$(COMPILE) -c envs/requirements.txt --extra dev -o envs/requirements-dev.txt
	$(COMPILE) -c envs/requirements.txt --extra bench -o envs/requirements-bench.txt
	$(COMPILE) -c envs/requirements.txt --extra docs -o envs/requirements-docs.txt
	uv pip compile --quiet --python-version 3.11 --resolution lowest-direct --no-header --no-annotate pyproject.toml -o envs/requirements-lowest.txt --upgrade
	sed -i '/^  - pip:$$/q' envs/conda.yaml
	sed -n 's/^\([a-z].*\) \\$$/      - \1/p' envs/requirements.txt >> envs/conda.yaml
