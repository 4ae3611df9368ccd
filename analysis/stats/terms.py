"""What each method had beside its budget: its looks, its samples, and what it knew beforehand."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.io.earlier_releases import rival_terms
from analysis.io.format import Record
from analysis.methods import BAYESIAN
from analysis.stats.contest import Contest

COUNTS = ("looks", "samples", "chosen_by_model", "longest_descent", "solves", "learning_solves")
"""The terms that are numbers."""


def of_runs(contests: Sequence[Contest], method: str) -> list[Record]:
    """The terms of each of the method's runs on these problems, also of a stored rival's."""
    found: list[Record] = []
    for contest in contests:
        if method in contest.ended:
            runs = contest.ended[method]
            worked = runs["run"].to_numpy()[runs["status"].to_numpy() != "failed"]
            found += map(contest.results.terms, worked)
        for run in contest.rivals.get(method, ()):
            found.append(run.get("terms") or rival_terms(method, contest.known, contest.budget))
    return found


def without_model(contests: Sequence[Contest], method: str) -> bool:
    """Whether the method is named for Bayesian optimization, and most of these runs hold none."""
    name = next((each.names[method] for each in contests if method in each.names), method)
    if name not in BAYESIAN:
        return False
    runs = of_runs(contests, method)
    return 2 * _unmodelled(runs) > len(runs)


def summary(contests: Sequence[Contest], method: str) -> dict[str, Any]:
    """The median, least and most of each count. They are NaN unless every run has that count."""
    runs = of_runs(contests, method)
    row: dict[str, Any] = {
        "runs": len(runs),
        "own_loop": any(run.get("own_loop") for run in runs),
        "has_model": next((run["has_model"] for run in runs if "has_model" in run), None),
        "runs_without_model": _unmodelled(runs),
    }
    for name in COUNTS:
        counts = np.array([run.get(name, math.nan) for run in runs] or [math.nan], float)
        row |= {
            name: np.median(counts),
            f"{name}_least": counts.min(),
            f"{name}_most": counts.max(),
        }
    return row


def _unmodelled(runs: list[Record]) -> int:
    return sum(run.get("chosen_by_model") == 0 for run in runs)
