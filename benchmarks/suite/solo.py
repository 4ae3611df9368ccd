"""The plan of `both solve`: a file's one problem, with our choice of method and budget."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.errors import InputError, within
from benchmarks.suite.plan import Plan, make_plan
from benchmarks.suite.reader import Suite, read_suite
from benchmarks.suite.registry import build, find_class
from both import Learned, ProblemSpec
from both.methods.coarse_to_fine import CoarseToFine, is_large
from both.problems.custom import Stress
from both.problems.mesh import MeshSpec
from both.settings.validation import Table, fold

_STEPS = {2: 1000, 3: 300}
"""The steps that the budget holds by the number of axes, unless the file gives one."""
_QUICK_STEPS = {2: 150, 3: 75}
"""The same with `--quick`."""
_COARSE_STEPS = {2: 400, 3: 160}
"""The same for `coarse-to-fine`, which makes three passes of them in the plane and two in 3D."""
_QUICK_COARSE_STEPS = {2: 75, 3: 60}
"""The same with `--quick`, for one pass."""


def plan_part(file: str | Path, quick: bool = False) -> Plan:
    """One run of the method that suits the problem. The file's own methods are left aside.

    At a given volume that is `coarse-to-fine`, or `learned` where a coarser mesh would not do.
    `learned` also takes a plane part under a stress limit alone, and whatever must be quick.
    All else goes to `both-plus`.
    """
    steps = _QUICK_STEPS if quick else _STEPS
    plan = _plan(file, Learned.name, steps)
    (run,) = plan.runs
    spec, _ = run.makers
    if run.skipped and quick:
        raise InputError(_why_not_quick(spec, run.skipped))
    if run.skipped:
        return _plan(file, "both-plus", steps)

    with warnings.catch_warnings(action="ignore"):  # the plan has them
        problem = build(spec)
    offers = problem.capabilities
    if offers.limits:
        under_stress_alone = isinstance(spec, Stress) and len(spec.limits()) == 1
        suits_learned = quick or (under_stress_alone and _axes(spec) == 2)
        return plan if suits_learned else _plan(file, "both-plus", steps)

    reason = CoarseToFine().skip_reason(problem)
    if not reason:
        return _plan(file, CoarseToFine.name, _QUICK_COARSE_STEPS if quick else _COARSE_STEPS)
    if is_large(offers.require_densities().region.shape):
        note = f"every step is solved on the full mesh, which is slower: {reason}"
        return replace(plan, notes=[*plan.notes, note])
    return plan


def _plan(file: str | Path, method: str, steps: dict[int, int]) -> Plan:
    """With the file's budget, or else one of so many `steps` by the number of axes."""
    suite = _with_method(file, method)
    with within(str(suite.path)):
        spec = _only_problem(suite)
    budget = suite.defaults.budget or _budget(spec, steps)
    return make_plan(replace(suite, defaults=suite.defaults.model_copy(update={"budget": budget})))


def _budget(spec: ProblemSpec, steps: dict[int, int]) -> int:
    assert isinstance(spec, MeshSpec)
    return steps[_axes(spec)] * spec.prices().gradient


def _axes(spec: ProblemSpec) -> int:
    mesh = getattr(spec, "mesh", None)
    return len(mesh) if mesh else 2


def _why_not_quick(spec: ProblemSpec, reason: str) -> str:
    """The error for a problem on which `learned` is skipped for this `reason`."""
    if reason.startswith("budget:"):
        usual = _budget(spec, _QUICK_STEPS)
        return f"{reason}; raise the budget, or remove it to get {usual:,} solves"
    return f"--quick: {reason}; leave the flag out"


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
