PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
DEV := .venv/$(BIN)
DEMO := .venv-demo/$(BIN)
BENCH := .venv-bench/$(BIN)
FADEOUT_DATA ?= ../shared/data
PAPERS := khatri coelho brightwell beneteau bittihn
# The files that define public names
PUBLIC := models/named/papers models/named/textbook $(sort $(subst .,/,$(shell sed -n 's/^from \.\([a-z_.]*[a-z]\) .*/\1/p' src/fadeout/__init__.pyi)))

.PHONY: app demo test lint docs released papers wheel bench constants picture

demo: .venv-demo/installed
	mkdir -p build
	$(DEMO)/fadeout example build/onsets.csv
	$(DEMO)/fadeout forecast build/onsets.csv --disease ebola --as-of 2018-06-20 --last-exposure 2018-06-12 --plot build/forecast.png

app: .venv-demo/installed
	$(DEMO)/fadeout serve

test: .venv/installed
	$(DEV)/pytest -n 2 --dist worksteal

lint: .venv/installed
	$(DEV)/ruff check
	$(DEV)/ruff check --select D101,D102,D103 $(PUBLIC:%=src/fadeout/%.py)
	$(DEV)/ruff format --check
	$(DEV)/mypy
	$(DEV)/lint-imports

docs: .venv/installed
	$(DEV)/mkdocs build --strict

# Nothing that a release offered may be lost. The check and its records lie beside the data.
released: .venv/installed
	$(DEV)/python "$(FADEOUT_DATA)/../tools/released.py"

# Outside the checkout, so that nothing missing from the wheel can be found by accident.
wheel: .venv/installed
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; unset PYTHONPATH; \
	$(DEV)/python -m build --outdir "$$place" .; \
	$(PYTHON) -m venv "$$place/env"; cd "$$place"; \
	env/$(BIN)/python -m pip install --quiet fadeout-*.whl; \
	env/$(BIN)/fadeout example onsets.csv; \
	env/$(BIN)/fadeout forecast onsets.csv --serial-interval 15.3,9.3 --as-of 2018-06-20 \
		--plot forecast.png --report forecast.html; \
	env/$(BIN)/fadeout forecast onsets.csv --disease ebola --as-of 2018-06-20 --reporting 60% --delay 9,5; \
	test -s forecast.png; grep -q 'id="future-r"' forecast.html; \
	env/$(BIN)/python "$(CURDIR)/scripts/try_page.py"

papers: .venv-demo/installed
	$(DEMO)/python -m pip install --quiet --editable '.[papers]'
	for paper in $(PAPERS); do $(DEMO)/python examples/papers/$$paper.py --data "$(FADEOUT_DATA)" || exit 1; done

constants: .venv/installed
	$(DEV)/python scripts/fit_forecast.py "$(FADEOUT_DATA)"

picture: .venv/installed
	$(DEV)/python scripts/picture_page.py docs/page.png

bench: .venv-bench/installed
	for script in benchmarks/bench_*.py; do $(BENCH)/python $$script || exit 1; done

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	$(DEMO)/python -m pip install --quiet --editable '.[formats]'
	touch $@

.venv/installed: pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(DEV)/python -m pip install --quiet --requirement requirements-dev.txt --editable .
	touch $@

.venv-bench/installed: pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv .venv-bench
	$(BENCH)/python -m pip install --quiet --constraint requirements-dev.txt --editable '.[bench]'
	touch $@
