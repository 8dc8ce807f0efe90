# Every target sets up .venv from requirements.txt first, if it is missing or out of date.
PYTHON ?= python3
ARGS ?= sampler=opra target=banana
BIN := .venv/bin
READY := .venv/.ready
PEERS := .venv/.peers
OUT ?= outputs/reproduction

# A folder of data sets, if there is one beside the checkout, saves their download.
ifneq ($(wildcard ../shared/data),)
export MCMC_LAB_DATA ?= $(abspath ../shared/data)
endif
ifneq ($(wildcard ../shared/problems),)
export PROBLEM_DATA ?= $(abspath ../shared/problems)
endif

.PHONY: install browser run test lint reproduce-ci reproduction settings kernels bench pins

install: $(READY)

# pip would byte-compile on one core, and the packages' own tests too. Like pip, go on past a file
# that does not compile.
$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --no-compile --requirement requirements.txt
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib || true
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q mcmc_lab
	touch $@

$(PEERS): $(READY) benchmarks/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --requirement benchmarks/requirements.txt
	touch $@

# One test opens a report in a browser. This installs Debian's if there is none, and so needs root.
browser:
	command -v google-chrome || command -v chromium || \
		(apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium)

run: $(READY)
	$(BIN)/mcmc-lab run $(ARGS)

# Idle BLAS threads spin, and would take the other test process's core.
test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q --numprocesses 2 --dist loadfile --durations 10

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reproduce-ci: $(READY)
	$(BIN)/mcmc-lab reproduce all --scale ci

# Runs every experiment into OUT, or finishes what is there, and rewrites docs/reproduction.md.
# LARGER may name a folder with some experiments at paper scale, which are shown instead.
reproduction: $(READY)
	$(BIN)/mcmc-lab $(if $(wildcard $(OUT)/run.json),resume,reproduce all --out) $(OUT)
	$(BIN)/python -m scripts.reproduction_page $(OUT) $(LARGER)

# Rewrites docs/settings.md from conf/.
settings: $(READY)
	$(BIN)/python -m scripts.settings_page

kernels: $(READY)
	$(BIN)/python -m scripts.kernel_lists

# Run this alone: other work on the machine spoils the ratios.
bench: $(PEERS)
	$(BIN)/python -m benchmarks $(ONLY)

# Rewrites the pin files. It needs uv.
PIN := uv pip compile --universal --python-version 3.11 --no-header --no-annotate --quiet
pins:
	$(PIN) pyproject.toml --group dev --all-extras --output-file requirements.txt
	$(PIN) --group peers --constraint requirements.txt --output-file benchmarks/requirements.txt
