"""A score as a step function of the cost so far."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.io.format import Record
from analysis.results import COSTS
from analysis.stats.scores import Score, column, completed


class Curve(NamedTuple):
    """The score of one run's best design so far. A run that `failed` is worst once it stops."""

    costs: dict[str, np.ndarray]
    values: np.ndarray
    failed: bool

    def at(self, cost: str, grid: np.ndarray) -> np.ndarray:
        """The latest value at each point of `grid`; `inf` before the first."""
        spent = self.costs[cost]
        values = np.concatenate([[np.inf], self.values])[np.searchsorted(spent, grid, "right")]
        if self.failed and len(spent):
            values[grid >= spent[-1]] = np.inf
        return np.asarray(values)

    def crossings(self, targets: np.ndarray) -> np.ndarray:
        """The charge at which each target was first reached; `inf` if never, or if it failed."""
        if self.failed:
            return np.full(len(targets), np.inf)
        first = np.searchsorted(-np.minimum.accumulate(self.values), -targets)
        return np.asarray(np.append(self.costs["charged"], np.inf)[first])


class Progress:
    """The columns of a history from which curves are made."""

    def __init__(
        self, history: pd.DataFrame, failed: bool = False, last: Record | None = None
    ) -> None:
        """`last` holds scores that replace those of the last row."""
        self._failed = failed
        self._costs = {c: column(history, c) if len(history) else np.empty(0) for c in COSTS}
        self._best = column(history, "best_objective") if len(history) else np.empty(0)
        self._judge = {
            name.removeprefix("judge_"): column(history, name)
            for name in history
            if name.startswith("judge_")
        }
        self.judged = np.zeros(len(history), bool)
        for values in self._judge.values():
            self.judged |= ~np.isnan(values)
        self._judge |= completed(self._costs | self._judge)
        if last and len(history):
            self._replace_last_scores(last)

    def _replace_last_scores(self, scores: Record) -> None:
        for name, score in scores.items():
            if not isinstance(score, str):
                earlier = self._judge.get(name, np.full(len(self.judged), np.nan))
                self._judge[name] = np.append(earlier[:-1], np.nan if score is None else score)

    def curve(self, score: Score) -> Curve:
        rows = self.judged if score.judged else np.ones(len(self.judged), bool)
        columns = self._costs | (self._judge if score.judged else {"objective": self._best})
        costs = {name: spent[rows] for name, spent in self._costs.items()}
        return Curve(costs, score.of(columns)[rows], self._failed)


def quartiles(curves: Sequence[Curve], cost: str, grid: np.ndarray) -> np.ndarray:
    """The lower quartile, median and upper quartile over runs, with shape `[3, len(grid)]`."""
    ordered = np.sort([curve.at(cost, grid) for curve in curves], axis=0)
    size = len(ordered)
    median = ordered[(size - 1) // 2] / 2 + ordered[size // 2] / 2
    return np.array([ordered[size // 4], median, ordered[-1 - size // 4]])
