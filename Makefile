PYTHON ?= python3
PARAMS ?=
RELEASED ?=
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadgroup

# uv installs in seconds what takes pip minutes. But uv does not read pip's settings, such as the
# address of a company's mirror, so pip takes over if uv fails or could not be installed.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) \
	|| $(BIN)/python -m pip install --quiet $(1)

# uv leaves Python files uncompiled, so Python must be allowed to keep what it compiles at first use.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: study main-result thesis outputs test test-slow test-released lab lint book pictures bench wheel-check pin

study: $(READY)  ## run every chapter on the demo city, or on PARAMS
	$(BIN)/bsslib run $(PARAMS) --jobs 2

main-result: $(READY)  ## the thesis's Table 4.2 for its six instances, into build/main-result
	$(BIN)/bsslib fetch params/thesis-*.yml
	$(BIN)/bsslib run params/thesis-*.yml --only search summary --jobs 2 --out build/main-result
	@cut -d, -f1-5 build/main-result/summary/tables/table_4_2.csv

thesis: $(READY)  ## fetch the thesis's own input, and run its six instances
	$(BIN)/bsslib fetch params/thesis-*.yml
	$(BIN)/bsslib run params/thesis-*.yml --jobs 2

outputs: $(READY)  ## all of outputs/, from all the data
	$(BIN)/bsslib run params/*.yml --jobs 2
	$(BIN)/python benchmarks/old_demand.py
	$(BIN)/python benchmarks/return_trips.py
	$(BIN)/bsslib run --only paper
	$(MAKE) pictures

test: $(READY)  ## the quick tests, and the examples in the docstrings
	$(PYTEST) -m "not slow"

test-slow: $(READY)  ## the tests on real data, and the other long ones
	$(PYTEST) -m slow

test-released: $(READY)  ## run each release's own notebooks on today's library
	$(BIN)/python tests/released/run_notebooks.py $(RELEASED)

lab: $(READY)
	$(BIN)/jupyter lab notebooks/00_tour.ipynb --ServerApp.root_dir=.

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

book: $(READY)  ## the executed notebooks in outputs/, as build/book/index.html
	$(BIN)/python docs/book/build.py outputs build/book

pictures: $(READY)  ## the README's pictures, after a run of all the instances
	$(BIN)/python docs/book/animation.py docs/day.gif
	cp outputs/summary/figures/11_replication.png docs/replication.png
	cp outputs/summary/figures/11_stress.png docs/stress.png

bench: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/quality.py
	$(BIN)/python benchmarks/milp.py
	$(BIN)/python benchmarks/loading.py
	$(BIN)/python benchmarks/crowded.py
	$(BIN)/python benchmarks/censoring.py --seeds 100 101
	$(BIN)/python benchmarks/routes.py
	$(BIN)/python benchmarks/targets.py

wheel-check: $(READY)  ## use a fresh wheel outside the checkout, on the newest Python and libraries
	bash .ci/wheel-check $(BIN)/uv $(BIN)/python

pin: $(READY)  ## rewrite requirements.txt from pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 15))' \
		|| { echo "requirements.txt is for Python 3.11 to 3.15. Name one: make PYTHON=python3.13"; exit 1; }
	$(PYTHON) -m venv .venv
	-$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(call install,--requirement requirements.txt)
	$(call install,--no-deps --editable .)
	touch $@
