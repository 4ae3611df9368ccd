PYTHON ?= python3
SUITE ?= quick
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: bench test venv lint budgets speed paper docs tables

bench: venv
	$(BIN)/both run "$(SUITE)"

test: venv
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

budgets: SUITE = smoke
budgets: venv
	$(BIN)/both budgets "$(SUITE)" $(if $(UPDATE),--update)

speed: .venv/.speed
	$(BIN)/python -m benchmarks.speed

paper: venv
	$(BIN)/python -m benchmarks.studies $(STUDY) $(if $(SIZE),--size $(SIZE))

tables: venv
	$(BIN)/python -m benchmarks.tables $(ENTRIES) $(if $(AGAIN),--again) $(if $(SCHEDULER),--scheduler $(SCHEDULER))

docs: venv
	$(BIN)/python -m benchmarks.studies --publish --out results/none
	$(BIN)/python -m docs.generate

venv: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	for extra in cholmod dask dev; do \
		$(PIP) --only-binary cvxopt,vtk,opencv-python --editable ".[$$extra]" || \
		echo "The extra '$$extra' cannot be installed here; going on without it."; \
	done
	touch $@

.venv/.speed: .venv/.installed
	$(PIP) --editable ".[speed]"
	touch $@
