"""The tables of the suite `classical`: each way of tuning over each inner optimizer."""

from collections.abc import Callable

import numpy as np

from analysis.stats.overall import Overall
from analysis.stats.rank_tests import holm, signed_rank
from analysis.text import number
from benchmarks.studies.pages import table
from both.problems.catalogue.families import members
from docs.generate.results import stored

_OPTIMIZERS = {"adam": "Adam", "oc": "Optimality criteria", "mma": "MMA"}
_BUDGETS = (600, 2000)
_DUELS = (
    ("schedule", "no tuning"),
    ("random-ramps", "schedule"),
    ("gp-ramps", "schedule"),
    ("both", "schedule"),
    ("corrected schedule", "schedule"),
    ("gp-ramps", "random-ramps"),
    ("both", "random-ramps"),
)


def _overall(optimizer: str, budget: int, names: list[str]) -> Overall | None:
    contests = stored("classical")
    labels = [f"{name}, {optimizer}, {budget}" for name in names]
    found = [contests[label] for label in labels if label in contests]
    return Overall(found) if found else None


def _ratio(value: float) -> str:
    return f"{value:.3f}" if np.isfinite(value) else "unusable"


def medians(names: list[str]) -> str:
    """Each method's median ratio to the best known."""
    rows = []
    for optimizer, title in _OPTIMIZERS.items():
        for budget in _BUDGETS:
            overall = _overall(optimizer, budget, names)
            if overall is None:
                continue
            methods = overall.contests[0].planned["method"].unique()
            row = {"over": title, "solves": f"{budget:,}"}
            rows.append(
                row | {f"`{m}`": _ratio(overall.standings[m].median.value) for m in methods}
            )
    return table(rows)


def duels() -> str:
    """The median of one method's score over another's, and p after Holm within each column."""
    columns: dict[str, list[str]] = {"": [f"`{first}` / `{second}`" for first, second in _DUELS]}
    for optimizer, title in _OPTIMIZERS.items():
        for budget in _BUDGETS:
            overall = _overall(optimizer, budget, members("given-volume"))
            assert overall
            gaps = [overall.differences(*pair) for pair in _DUELS]
            cells = zip(gaps, holm([signed_rank(gap) for gap in gaps]), strict=True)
            columns[f"{title}, {budget:,}"] = [
                f"{_ratio(np.exp(np.median(gap)))} ({number(p, 1)})" for gap, p in cells
            ]
    return table(
        [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    )


BLOCKS: dict[str, Callable[[], str]] = {
    "classical": lambda: medians(members("given-volume")),
    "classical-duels": duels,
}
