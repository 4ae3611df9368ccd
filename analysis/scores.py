"""What a problem's runs are compared by, and which of them count as worst."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

STRESS_TOLERANCE = 1.05
"""A design whose peak stress passes the limit by more than this factor is not usable."""

_MISLEADING_OBJECTIVE = ("smd2", "smd4", "smd5", "smd6")

Columns: TypeAlias = pd.DataFrame | Mapping[str, Any]


@dataclass(frozen=True)
class Score:
    """A number by which runs are described.

    Attributes:
        name: Its column in `runs.csv`, unless it is derived from others.
        title: Its name in words.
        targets: How targets are set: a share above the best run, an amount above it, or as
            multiples of a limit. Without targets, lower is not known to be better, and methods are
            not compared by it.
        raw: Disconnected designs keep their value.
    """

    name: str
    title: str
    targets: Literal["relative", "absolute", "limit"] | None = None
    raw: bool = False

    def as_raw(self) -> Score:
        return Score(f"raw_{self.name}", f"raw {self.title}", self.targets, raw=True)

    @property
    def source(self) -> str:
        return self.name.removeprefix("raw_") if self.raw else self.name

    def of(self, columns: Columns) -> np.ndarray:
        """Its values in `columns`, with `inf` where there is none or the design is unusable."""
        if self.name == "rated_mass":
            ratio = column(columns, "max_stress_ratio")
            values = column(columns, "solid_mass") * ratio.clip(min=1, max=STRESS_TOLERANCE)
            values = np.where(ratio <= STRESS_TOLERANCE, values, np.inf)
        else:
            values = column(columns, self.source)
        usable = np.isfinite(values)
        if not self.raw:
            usable &= column(columns, "connected") != 0
        return np.where(usable, values, np.inf)

    def final(self, runs: pd.DataFrame) -> np.ndarray:
        """Its value for each run; `inf` also for those that failed or diverged."""
        return np.where(runs["status"] == "ok", self.of(runs), np.inf)

    @property
    def judged(self) -> bool:
        return self.source not in ("objective", "final_objective")


@dataclass(frozen=True)
class Scoring:
    """The scores of one problem.

    Attributes:
        ranking: The one that gives the answer.
        beside: Those shown next to it.
        others: The rest.
        rule: How the ranking is made, in words.
    """

    ranking: Score
    beside: tuple[Score, ...]
    others: tuple[Score, ...]
    rule: str

    @property
    def all(self) -> tuple[Score, ...]:
        return (self.ranking, *self.beside, *self.others)

    @property
    def plotted(self) -> list[Score]:
        """The ranking score, and F as the methods saw it, unless it misleads."""
        shown = [s for s in self.beside if s.name == "objective"]
        return [self.ranking, *(replace(s.as_raw(), title="F") for s in shown)]


def scoring(runs: pd.DataFrame, judged: list[str]) -> Scoring:
    """Choose the scores by what the judge of these runs, all of one problem, returned."""
    present = [n for n in judged if runs[n].dtype == float and runs[n].notna().any()]
    objective = Score("objective", "F", "relative")
    beside: list[Score]
    if "solid_compliance" in present:
        ranking = Score("solid_compliance", "solid compliance", "relative")
        beside = [objective, Score("grayness", "grayness", "absolute")]
        rule = (
            "Ranked by the compliance of the design made solid at the given volume. "
            "Failed, diverged and disconnected runs count as worst."
        )
    elif {"solid_mass", "max_stress_ratio"} <= set(present):
        ranking = Score("rated_mass", "rated mass", "relative")
        ratio = Score("max_stress_ratio", "stress ratio", "limit")
        beside = [objective, Score("solid_mass", "solid mass"), ratio]
        rule = (
            "Ranked by rated mass: the solid design's mass, times its stress ratio if that is "
            f"above 1. Runs more than {STRESS_TOLERANCE - 1:.0%} over the stress limit count as "
            "worst, like failed, diverged and disconnected ones."
        )
    elif "true_objective" in present:
        ranking = Score("true_objective", "true objective", "absolute")
        beside = [Score("objective", "F", "absolute"), Score("distance", "distance", "absolute")]
        rule = "Ranked by F at the exact inner optimum. Failed and diverged runs count as worst."
        if runs["problem_name"].iloc[0] in _MISLEADING_OBJECTIVE:
            del beside[0]
            rule += " F itself is left out: here an unconverged inner problem lowers it."
    else:
        ranking, beside = objective, []
        rule = "Ranked by F, as no known judge scored it. Failed and diverged runs count as worst."
    beside = [score for score in beside if not score.judged or score.name in present]
    taken = {score.name for score in (ranking, *beside)}
    others = [Score(n, n) for n in ("objective", "final_objective", *present) if n not in taken]
    if (column(runs, "connected") == 0).any():
        # Why designs fall apart shows in their grayness or mass, so the table gives those raw.
        telling = [score for score in beside if score.name in ("grayness", "solid_mass")]
        beside = [replace(s.as_raw(), targets=None) if s in telling else s for s in beside]
        beside.insert(1, objective.as_raw())
        others += telling
    return Scoring(ranking, tuple(beside), tuple(others), rule)


def faults(runs: pd.DataFrame) -> np.ndarray:
    """For each run, why it counts as worst or not at all; empty if it is usable."""
    status = runs["status"].to_numpy(str)
    over = column(runs, "max_stress_ratio") > STRESS_TOLERANCE
    conditions = [status != "ok", column(runs, "connected") == 0, over]
    return np.select(conditions, [status, "disconnected", "overstressed"], "")


def column(columns: Columns, name: str) -> np.ndarray:
    """A column as floats; NaN where it is missing."""
    values = columns.get(name)
    if isinstance(values, pd.Series):
        if pd.api.types.is_numeric_dtype(values):
            return np.asarray(values.to_numpy(float, na_value=np.nan))
    elif values is not None:
        return np.asarray(values, float)
    return np.full(len(columns["charged"]), np.nan)
