"""Solves to reach a target: success rate, expected running time, and their distribution."""

from typing import NamedTuple

import numpy as np

from analysis.stats.scores import Score

_SHARES = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
"""The targets of a `relative` score lie these shares of the best above it."""
_AMOUNTS = (10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5)
"""Those of an `absolute` score lie these amounts above the best."""
_FRACTIONS = (0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01)
"""The same for a score that is a `fraction`, such as the grayness."""
_LIMITS = (3.0, 2.0, 1.5, 1.2, 1.05, 1.02, 1.0)
"""The targets of a score that is a ratio to its `limit`."""

HEADLINE = 4
"""Which of a score's targets the ranked table shows."""


class RunningTime(NamedTuple):
    success_rate: float
    median_solves: float
    expected_solves: float


def targets(score: Score, finals: np.ndarray) -> np.ndarray:
    """Seven targets from easy to hard, the same for all methods; none if no run was usable."""
    best = finals.min(initial=np.inf)
    if score.targets is None or np.isinf(best):
        return np.empty(0)
    if score.targets == "limit":
        return np.array(_LIMITS)
    if score.targets == "relative":
        return np.asarray(best + abs(best) * np.array(_SHARES))
    return np.asarray(best + np.array(_FRACTIONS if score.targets == "fraction" else _AMOUNTS))


def running_time(crossings: np.ndarray, spent: np.ndarray) -> RunningTime:
    """Statistics of the first `crossings` of one target, which are `inf` for runs that missed it.

    The expected running time is what restarting until success would cost: the solves of all runs,
    up to the crossing or else all they `spent`, divided by the number of successes.
    """
    reached = np.isfinite(crossings)
    total = np.where(reached, crossings, spent).sum()
    expected = total / reached.sum() if reached.any() else np.inf
    return RunningTime(float(reached.mean()), float(np.median(crossings)), float(expected))


def distribution(crossings: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """The share of all pairs of run and target that are reached within each charge of `grid`."""
    return np.searchsorted(np.sort(crossings, axis=None), grid, "right") / crossings.size
