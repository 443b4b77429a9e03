PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book test test-site lint bench lab scorecard clean

book: $(READY)  ## Run every notebook and write the site to _build/html
	$(BIN)/flexbook build $(ARGS)

test: $(READY)
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4 $(ARGS)

test-site: book  ## Open every built page in Chromium
	$(BIN)/pytest -q site_tests $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)  ## Time the library against its baselines and write _build/bench.csv
	$(BIN)/python -m benchmarks $(ARGS)

lab: $(READY)
	$(BIN)/jupyter lab chapters $$([ "$$(id -u)" = 0 ] && echo --allow-root) $(ARGS)

scorecard: $(READY)  ## Accept this run's scorecard as the baseline
	$(BIN)/flexbook build --update-scorecard

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "flexbook needs Python 3.11 or later; name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
