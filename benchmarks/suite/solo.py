"""The plan of `both solve`: a file's one problem, with our choice of method and budget."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.errors import InputError, within
from benchmarks.suite.plan import Plan, make_plan
from benchmarks.suite.reader import Suite, read_suite
from benchmarks.suite.registry import find_class
from both.problems.custom import Stress
from both.problems.mesh import MeshSpec
from both.settings.validation import Table, fold

_STEPS = {2: 1000, 3: 300}
"""The steps that the budget holds by the number of axes, unless the file gives one."""
_QUICK_STEPS = {2: 150, 3: 75}
"""The same with `--quick`."""


def plan_part(file: str | Path, quick: bool = False) -> Plan:
    """One run of `both-plus`, or of `learned` if it must be quick or is known to do better. The
    file's own methods are left aside."""
    suite = _with_method(file, "both-plus")
    with within(str(suite.path)):
        spec = _only_problem(suite)
    mesh = getattr(spec, "mesh", None)
    axes = len(mesh) if mesh else 2
    steps = _QUICK_STEPS if quick else _STEPS
    usual = steps[axes] * spec.prices().gradient
    defaults = suite.defaults.model_copy(update={"budget": suite.defaults.budget or usual})
    under_stress_alone = isinstance(spec, Stress) and len(spec.limits()) == 1
    if quick or (under_stress_alone and axes == 2):
        plan = make_plan(replace(_with_method(file, "learned"), defaults=defaults))
        reason = plan.runs[0].skipped
        if not reason:
            return plan
        if quick and reason.startswith("budget:"):
            raise InputError(f"{reason}; raise the budget, or remove it to get {usual:,} solves")
        if quick:
            raise InputError(f"--quick: {reason}; leave the flag out")
    return make_plan(replace(suite, defaults=defaults))


def _only_problem(suite: Suite) -> MeshSpec:
    """The suite's one problem, or `InputError` if no part can be made of the suite."""
    if any(problem.on_ladder for problem in suite.problems):
        raise InputError("budget: `both solve` makes one part; give one number, not a list")
    if len(suite.problems) != 1:
        raise InputError(
            f"it has {len(suite.problems)} problems, and `both solve` makes one part; keep one "
            "[[problem]], or compare them with `both run`"
        )
    spec = suite.problems[0].model
    if not isinstance(spec, MeshSpec):
        raise InputError("`both solve` needs a shipped problem on a mesh; use `both run`")
    if getattr(spec, "replay", False):
        raise InputError("replay: a table holds no design to make a part of; remove it")
    return spec


def _with_method(file: str | Path, method: str) -> Suite:
    """The file's suite, with one run of `method` in place of its own methods."""

    def amend(document: Table) -> Table:
        tables = document.get("problem", [])
        if isinstance(tables, dict):
            tables = [tables]
        if isinstance(tables, list):  # the reader refuses anything else
            tables = [_for_a_part(table) for table in tables]
        once = {"name": method, "seeds": [0], "inits": [0]}
        return document | {"problem": tables, "method": [once]}

    return read_suite(file, amend)


def _for_a_part(table: Any) -> Any:
    """With rounded corners and under `practice`, unless the table chooses otherwise."""
    if not isinstance(table, dict):
        return table
    keys = {fold(key): value for key, value in table.items()}
    try:
        kind = find_class("problem", str(keys.get("name")))[1]
    except InputError:
        return table
    if "round_corners" in kind.model_fields and not {fold("round_corners"), "file"} & set(keys):
        table = table | {"round_corners": True}
    if not issubclass(kind, MeshSpec) or {"protocol", "file", *kind.paper_only} & set(keys):
        return table
    return table | {"protocol": "practice"}
