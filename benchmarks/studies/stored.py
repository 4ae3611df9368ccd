"""What a study left in its folder, whether packed or not."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import analysis

Arrays = dict[str, np.ndarray]

RECORD = "study.json"
"""Written last, so a study with this file has finished."""
DATA = "data.npz"
"""The arrays that a study measured."""
BASE = "as published"
"""The label, in a sweep, of the problem and the method with nothing changed."""


class Stored:
    """One finished study: the runs of its suite, the arrays that it measured, or both."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record: dict[str, Any] = json.loads((folder / RECORD).read_text(encoding="utf-8"))

    @cached_property
    def data(self) -> Arrays:
        with np.load(self.folder / DATA, allow_pickle=False) as arrays:
            return dict(arrays)

    @cached_property
    def results(self) -> analysis.Results:
        return analysis.load(self.folder)

    def runs(self, problem: str | None = None, method: str | None = None) -> pd.DataFrame:
        """The runs with these labels. One with no result is infinitely bad, and disconnected."""
        runs = self.results.runs
        for column, label in (("problem", problem), ("method", method)):
            runs = runs if label is None else runs[runs[column] == label]
        worst = dict.fromkeys(runs.select_dtypes(float).columns, np.inf)
        return runs.fillna(worst | dict.fromkeys(runs.select_dtypes("boolean").columns, False))

    def histories(self, runs: pd.DataFrame) -> list[pd.DataFrame]:
        """The history of each run that has one."""
        return [history for history in map(self.results.history, runs["run"]) if len(history)]

    def at(self, runs: pd.DataFrame, where: str, column: str) -> np.ndarray:
        """`column` in each run's `first`, `best` or `last` row; NaN for a run with no history."""
        values = []
        for run in runs["run"]:
            history = self.results.history(run)
            if not len(history):
                values.append(np.nan)
                continue
            best = int(history["best_objective"].argmin())
            values.append(history[column].iloc[{"first": 0, "best": best, "last": -1}[where]])
        return np.array(values, float)

    def settings(self) -> dict[str, pd.DataFrame]:
        """The runs of a sweep by the one setting that is changed: a problem's or method's label.

        Those with nothing changed come first.
        """
        runs = self.runs()
        changed = runs["method"].where(runs["problem"] == runs["problem"].iloc[0], runs["problem"])
        return {str(label): group for label, group in runs.groupby(changed, sort=False)}


def half_way(history: pd.DataFrame, column: str) -> float:
    """`column` at half of the run's charge."""
    return float(np.interp(history["charged"].iloc[-1] / 2, history["charged"], history[column]))
