PYTHON ?= python3
SUITE ?= quick
BIN := .venv/bin
# Python compiles the few modules that are used when it first imports them.
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt

.PHONY: bench test test-slow venv lint budgets speed paper tables learned learning schedules docs site

# The meshes of the suite quick are too small to gain from CHOLMOD.
bench: .venv/.plain $(if $(filter quick,$(SUITE)),,.venv/.with-cholmod)
	$(BIN)/both run "$(SUITE)"

test: venv
	$(BIN)/python -m compileall -q both baselines benchmarks analysis
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

test-slow: venv
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

lint: venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

budgets: SUITE = smoke
budgets: .venv/.plain
	$(BIN)/both budgets "$(SUITE)" $(if $(UPDATE),--update)

speed: .venv/.with-speed
	$(BIN)/python -m benchmarks.speed $(if $(STORE),--store)

paper: .venv/.with-cholmod
	$(BIN)/python -m benchmarks.studies $(STUDY) $(if $(SIZE),--size $(SIZE))

tables: .venv/.with-cholmod $(if $(SCHEDULER),.venv/.with-dask)
	$(BIN)/python -m benchmarks.tables $(ENTRIES) $(if $(AGAIN),--again) \
		$(if $(SCHEDULER),--scheduler $(SCHEDULER))

learned: .venv/.with-cholmod
	for kind in compliance heat mechanism stress; do \
		$(BIN)/both learn benchmarks/learning/lessons/$$kind.toml --out results/learned-$$kind && \
		cp results/learned-$$kind/schedule.toml both/methods/learned/$$kind.toml || exit 1; done

# Where learning keeps the usual schedule, the suite unfamiliar needs no file.
schedules: .venv/.with-families
	for family in flow frequency thermoelastic grating; do \
		$(BIN)/both learn benchmarks/learning/lessons/$$family.toml --out results/learned-$$family || exit 1; done
	for family in flow frequency; do \
		cp results/learned-$$family/schedule.toml benchmarks/learning/schedules/$$family.toml; done

learning: .venv/.with-cholmod
	$(BIN)/python -m benchmarks.learning.comparison results/learning

docs: .venv/.plain
	$(BIN)/python -m benchmarks.studies --publish --out results/none
	$(BIN)/python -m docs.generate

site: .venv/.with-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/site

venv: .venv/.compiled

# The tests start many processes. Under PYTHONDONTWRITEBYTECODE, each would compile JAX anew.
# Some packages hold files that are no valid Python, so errors are ignored.
.venv/.compiled: .venv/.with-cholmod .venv/.with-dask .venv/.with-families .venv/.with-gym .venv/.with-dev
	$(BIN)/python -m compileall -qq -j 0 .venv/lib 2>/dev/null || true
	touch $@

.venv/.plain: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/.with-%: .venv/.plain
	$(PIP) --only-binary cvxopt,vtk,opencv-python --editable ".[$*]" || \
		echo "The extra '$*' cannot be installed here; going on without it."
	touch $@
