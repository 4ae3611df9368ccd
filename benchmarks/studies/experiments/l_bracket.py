"""The suites on the L-bracket."""

from benchmarks.studies.claims.l_bracket import VANISHING
from benchmarks.studies.study import Size, Study, Table, chosen, sweep

_IN_METHOD: dict[str, Table] = {
    **{f"first beta {beta:g}": {"start": {"beta": beta}} for beta in (1, 8)},
    **{f"first radius {radius:g}": {"start": {"rmin": radius}} for radius in (2.5, 5.5)},
    **{f"first horizon {t}": {"first_horizon": t} for t in (1, 5)},
    **{f"outer rate {rate:g}": {"outer_lr": rate} for rate in (0.003, 0.03, 0.1)},
}
"""By label, the changes to the method that the sweep tries."""
_IN_PROBLEM: dict[str, Table] = {
    "threshold keeps the volume": {"threshold": "volume"},
    "k with q = 1": {"q": 1},
    "control: k 1": {"weight": 1},
    "control: inequality": {"constraints": "inequality"},
    "control: vanishing form": {"inner_form": "vanishing"},
}
"""By label, its changes to the problem."""
_OURS = "The mesh, the budget, and the first beta and radius. The paper states none of them."
"""Our choices in both studies."""


def _suite(size: Size, problems: dict[str, Table], methods: dict[str, Table]) -> Table:
    bracket = {"name": "l-bracket", "mesh": [size.side, size.side]}
    return {"budget": size.budget} | sweep(bracket, {"name": "both"}, problems, methods)


STUDY = Study(
    name="l-bracket",
    title="The L-bracket",
    about="{side}x{side} pixels, {budget:,} solves, once with each form of the inner constraint.",
    ours=_OURS,
    tiny=Size(side=10, budget=200),
    reference=Size(side=200, budget=5000),
    suite=lambda size: _suite(size, {VANISHING: {"inner_form": "vanishing"}}, {}),
    keep=(
        "start_constraint",
        "final_constraint",
        "final_sharp_density",
        "final_sharp_stress_ratio",
    ),
)
SWEEP = Study(
    name="l-bracket-sweep",
    title="The settings that the paper leaves open, on the L-bracket",
    about="{side}x{side} pixels, {budget:,} solves a run, one change at a time.",
    ours=_OURS,
    tiny=Size(side=10, budget=200, only=["first beta 1", "outer rate 0.1"]),
    reference=Size(side=50, budget=5000, only=None),
    full=Size(side=200, budget=5000, only=None),
    suite=lambda size: _suite(size, chosen(_IN_PROBLEM, size.only), chosen(_IN_METHOD, size.only)),
)
