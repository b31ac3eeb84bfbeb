PYTHON ?= python3
VENV ?= .venv
LABEL_STUDIO_VENV ?= .venv-label-studio
CONSTRAINTS ?= constraints.txt

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(CONSTRAINTS:%=-c %)
STUDIES := $(basename $(notdir $(wildcard configs/*.yaml)))
POOLS = $(or $(TSN_REFERENCE_DATA),$(error Set TSN_REFERENCE_DATA: see docs/measurements/pools.md))/pools

.PHONY: help run reproduce report test lint bench bench-checks bench-peers bench-pools bench-intervals bench-metrics bench-stopping bench-deciding bench-reuse bench-weights bench-stress bench-labelling check-label-studio $(STUDIES)
.NOTPARALLEL:

help: ## List these targets. Each one sets up what it needs in .venv
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "%-19s %s\n", $$1, $$2}' Makefile
	@echo "One study and the report: $(STUDIES)"

run: bounded_loss ## Run the bounded-loss study and write results/report.html

reproduce: $(VENV)/.has-tsn ## Run every study, and write every table and figure
	$(BIN)/tsn run $(STUDIES:%=configs/%.yaml)
	$(BIN)/tsn report

$(STUDIES): $(VENV)/.has-tsn
	$(BIN)/tsn run configs/$@.yaml
	$(BIN)/tsn report

report: $(VENV)/.has-tsn ## Rebuild the report from what is in results/
	$(BIN)/tsn report

test: $(VENV)/.has-extra-test ## Run the tests
	@$(BIN)/python -m compileall -q tsn_cli # once, and not in each process that the tests start
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.has-extra-test $(VENV)/.has-extra-lint ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.has-extra-civilcomments ## Measure speed and memory; PARTS=... picks some
	@$(BIN)/python -m compileall -q tsn_cli # as an installed copy is
	$(BIN)/python -m benchmarks.speed $(PARTS)

bench-checks: $(VENV)/.has-extra-test ## Run the tests that are long simulations
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m long

bench-peers: $(VENV)/.has-rivals ## Time and labels saved beside other packages, on $TSN_REFERENCE_DATA/pools
	$(BIN)/python -m benchmarks.peers "$(POOLS)"

bench-pools: $(VENV)/.has-rivals ## Measure MSE on the same pools
	$(BIN)/python -m benchmarks.pools "$(POOLS)"
	$(BIN)/python -m benchmarks.campaigns "$(POOLS)"

bench-intervals: $(VENV)/.has-tsn ## Measure labels saved, judges, skips and advice on the same pools
	$(BIN)/python -m benchmarks.intervals "$(POOLS)"
	$(BIN)/python -m benchmarks.judges "$(POOLS)"
	$(BIN)/python -m benchmarks.skips "$(POOLS)"
	$(BIN)/python -m benchmarks.advice "$(POOLS)"

bench-metrics: $(VENV)/.has-tsn ## Measure every metric, groups, model differences and many classes on the same pools
	$(BIN)/python -m benchmarks.metrics "$(POOLS)"
	$(BIN)/python -m benchmarks.classes "$(POOLS)"

bench-stopping: $(VENV)/.has-tsn ## Measure half-widths, extension and `tsn plan` on the same pools
	$(BIN)/python -m benchmarks.stopping "$(POOLS)"

bench-deciding: $(VENV)/.has-tsn ## Measure the labels and the errors of deciding a claim, and the time of small batches
	$(BIN)/python -m benchmarks.deciding "$(POOLS)"
	$(BIN)/python -m benchmarks.batch_sizes

bench-reuse: $(VENV)/.has-extra-test ## Measure old labels on a new model, alone and topped up, on the same pools
	$(BIN)/python -m benchmarks.reuse "$(POOLS)"
	$(BIN)/python -m benchmarks.reuse_outcomes "$(POOLS)"

bench-weights: $(VENV)/.has-extra-test ## Measure weighted estimates, and intervals beyond the pool, on the same pools
	$(BIN)/python -m benchmarks.weights "$(POOLS)"
	$(BIN)/python -m benchmarks.beyond_pool "$(POOLS)"

bench-stress: $(VENV)/.has-tsn ## Measure coverage and label gain on generated pools with every kind of score
	$(BIN)/python -m benchmarks.stress
	$(BIN)/python -m benchmarks.stress --stopping --replications 4000

bench-labelling: $(VENV)/.has-extra-test ## Measure the labelling page in Chromium, and judges
	$(BIN)/python -m benchmarks.labelling

check-label-studio: $(VENV)/.has-tsn $(LABEL_STUDIO_VENV)/bin/label-studio ## Two batches through a real server (1 GB)
	$(BIN)/python -m benchmarks.label_studio $(LABEL_STUDIO_VENV)/bin/label-studio

$(LABEL_STUDIO_VENV)/bin/label-studio:
	$(PYTHON) -m venv $(LABEL_STUDIO_VENV)
	$(LABEL_STUDIO_VENV)/bin/python -m pip install --quiet label-studio==1.23.2

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-tsn: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(PIP) -e .
	@touch $@

$(VENV)/.has-extra-%: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(PIP) -e '.[$*]'
	@touch $@ $(VENV)/.has-tsn

# ssepy asks for NumPy 1 but runs on 2, so its own requirements are left out.
$(VENV)/.has-rivals: $(VENV)/.has-extra-civilcomments
	$(PIP) ppi-python==0.2.3
	$(PIP) --no-deps ssepy==0.1.1
	@touch $@
