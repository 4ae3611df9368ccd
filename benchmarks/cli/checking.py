"""`both run --check`: the plan of a suite, and a drawing of its problems."""

import os
import traceback
import warnings
from collections import Counter

from analysis import text
from analysis.figures.sketch import in_letters, sheet, sketch
from benchmarks.errors import InputError, say, within
from benchmarks.suite.document import SUITES, locate
from benchmarks.suite.plan import Plan, make_plan
from benchmarks.suite.registry import build
from benchmarks.suite.solo import plan_part
from both.problems.geometry.domain import Domain
from both.problems.geometry.understood import understood
from both.problems.memory import crowding
from both.problems.mesh import MeshSpec
from both.settings.document import read_document
from both.settings.options import InputWarning
from both.simulators.calls import SimulatorError

_MOST_IN_LETTERS = 3
"""The most domains that are printed."""
_MOST_DRAWN = 60
"""The most that go into the picture."""


def check(suite: str, jobs: int | None, methods: list[str]) -> str:
    """A file with problems and no methods is planned as `both solve` would."""
    with within(str(path := locate(suite))):
        keys = {key.casefold() for key in read_document(path)}
    for_solve = keys - {"about", "budget"} == {"problem"} and not methods
    plan = plan_part(suite) if for_solve else make_plan(suite, methods)
    plan.warn()
    heading = "With `both solve`:\n" if for_solve else ""
    return _draw(plan) + _check_simulators(plan) + heading + _describe(plan, jobs)


def _check_simulators(plan: Plan) -> str:
    """Hold the gradient of each simulator in a user's file against differences of its value."""
    specs = {run.problem: run.makers[0] for run in plan.runs if run.task.problem.plugin}
    lines = []
    for label, spec in specs.items():
        with warnings.catch_warnings(action="ignore"):  # the plan has them
            simulation = build(spec).capabilities.simulation
        if simulation is None:
            continue
        with within(f"{plan.path}: {label}"), warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", InputWarning)
            try:
                simulation.check()
            except SimulatorError as error:
                cause = traceback.format_exception(error.__cause__) if error.__cause__ else []
                raise InputError("".join([f"{error}\n", *cause]).strip()) from None
        for doubt in doubts:
            say(f"Warning: {plan.path}: {label}: {doubt.message}")
        if calls := simulation.meter.calls:
            lines.append(f"{label}: the gradient agrees with differences, in {calls} calls.\n")
    return "".join(lines)


def _describe(plan: Plan, jobs: int | None) -> str:
    """How many runs each method has on each problem, and the memory that they need."""
    counts = Counter((r.problem, r.method, r.task.budget, r.skipped) for r in plan.runs)
    lines = [
        f"{method} on {problem}: "
        + (f"skipped ({skipped})" if skipped else f"{_runs(count)} of {budget:,} solves")
        for (problem, method, budget, skipped), count in counts.items()
    ]
    budgets = {run.task.run: run.task.budget for run in plan.runs if not run.skipped}
    total = f"In all {_runs(len(budgets))} and at most {sum(budgets.values()):,} charged solves."
    lines.append(total)
    if each := plan.memory:
        wanted = min(jobs or os.cpu_count() or 1, len(budgets) or 1)
        lines.append(
            f"A run needs about {each / 1e9:,.1f} GB of memory. {crowding(each, wanted)[1]}"
        )
    return "\n".join(text.wrapped(line, "  ") for line in lines)


def _draw(plan: Plan) -> str:
    """The first few domains in letters. A user's suite also gets a picture, beside its file."""
    distinct = {
        repr(each): (label, each) for label, each in reversed(plan.described["sketches"].items())
    }
    records = dict(reversed(distinct.values()))
    blocks = [f"{label}\n{in_letters(record)}\n" for label, record in records.items()]
    blocks = blocks if len(blocks) <= _MOST_IN_LETTERS else []
    specs = {run.problem: run.makers[0] for run in plan.runs}
    for label, spec in specs.items():
        if isinstance(spec, Domain) or (
            isinstance(spec, MeshSpec) and len(specs) <= _MOST_IN_LETTERS
        ):
            with warnings.catch_warnings(action="ignore"):  # the plan has them
                lines = [text.wrapped(f"  {line}", "      ") for line in understood(spec)]
            blocks.append("\n".join([f"{label} is understood as", *lines, ""]))
    if records and plan.path.parent != SUITES:
        file, box = plan.path.with_name(f"{plan.path.stem}-domain.png"), (400, 240)
        box = (900, 500) if len(records) == 1 else box
        pictures = {label: sketch(records[label], box) for label in list(records)[:_MOST_DRAWN]}
        try:
            sheet(pictures).save(file)
            blocks.append(f"Drawing: {file}")
        except OSError as error:
            say(f"Warning: cannot write {file}: {error.strerror}")
    return "".join(f"{block}\n" for block in blocks)


def _runs(count: int) -> str:
    return f"{count:,} run{'' if count == 1 else 's'}"
