"""What a problem's runs are compared by, and which of them count as worst."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from analysis.io.earlier_releases import later_stress_scores
from analysis.io.format import Record

LIMIT_TOLERANCE = 1.05
"""A design that passes a limit by more than this factor is not usable."""

Columns: TypeAlias = pd.DataFrame | Mapping[str, Any]


@dataclass(frozen=True)
class Score:
    """A number by which runs are described, with the fields of `both.Score`.

    In the statistics lower is better, so a score that is better `higher` is negated until `shown`.

    Attributes:
        raw: Unusable designs keep their value.
        limit: The score that measures a limit. A design whose one fault is to pass it keeps its
            value.
    """

    name: str
    title: str
    targets: str | None = None
    higher: bool = False
    raw: bool = False
    limit: str = ""

    def as_raw(self) -> Score:
        return replace(self, name=f"raw_{self.name}", title=f"raw {self.title}", raw=True)

    @property
    def source(self) -> str:
        return self.name.removeprefix("raw_") if self.raw else self.name

    def of(self, columns: Columns) -> np.ndarray:
        """Its values in `columns`, with `inf` where there is none or the design is unusable."""
        values = column(columns, self.source)
        counted = np.isfinite(values)
        if not self.raw:
            counted &= (column(columns, "usable") != 0) | _only_over_limit(columns, self.limit)
        return np.where(counted, -values if self.higher else values, np.inf)

    def final(self, runs: pd.DataFrame) -> np.ndarray:
        """Its value for each run; `inf` also for those that failed or diverged."""
        return np.where(runs["status"] == "ok", self.of(runs), np.inf)

    def shown(self, value: float) -> float:
        """A value of `of` with the judge's sign. `inf` stays, as worst."""
        return 0 - value if self.higher and np.isfinite(value) else value

    @property
    def judged(self) -> bool:
        return self.source not in ("objective", "final_objective")


@dataclass(frozen=True)
class Scoring:
    """One problem's scores: that which ranks, those beside it, and the rest, as in `both.Judge`."""

    ranking: Score
    beside: tuple[Score, ...]
    others: tuple[Score, ...]
    rule: str
    plane: tuple[Score, ...]
    limit: str

    @property
    def all(self) -> tuple[Score, ...]:
        return (self.ranking, *self.beside, *self.others)

    @property
    def plotted(self) -> list[Score]:
        """The ranking score, and F as the methods saw it, unless it misleads."""
        shown = [s for s in self.beside if s.name == "objective"]
        return [self.ranking, *(replace(s.as_raw(), title="F") for s in shown)]

    def faults(self, runs: pd.DataFrame) -> np.ndarray:
        """For each run, why it counts as worst or not at all; empty if it is usable."""
        status = runs["status"].to_numpy(str)
        unusable = column(runs, "usable") == 0
        causes = {
            "disconnected": column(runs, "connected") == 0,
            "overstressed": _only_over_limit(runs, self.limit),
            "unsound": unusable,
        }
        found = np.select([unusable & cause for cause in causes.values()], list(causes), "")
        return np.where(status == "ok", found, status)


def scoring(runs: pd.DataFrame, judge: Record, present: list[str]) -> Scoring:
    """The scores of these runs, all of one problem, of which they have those that are `present`."""
    ranking = Score(**judge["ranking"])
    limit = next((each["name"] for each in judge["beside"] if each["targets"] == "limit"), "")
    named = [Score(**each, limit=limit) for each in judge["beside"]]
    beside = [s for s in named if s.name != ranking.name and (not s.judged or s.name in present)]
    by_name = {score.name: score for score in (ranking, *beside)}
    rest = ("objective", "final_objective", *present)
    others = [Score(name, name, limit=limit) for name in rest if name not in by_name]
    plane = tuple(by_name[name] for name in judge.get("plane") or () if name in by_name)
    if ((column(runs, "usable") == 0) & ~_only_over_limit(runs, limit)).any():
        # Why designs fall apart shows in their grayness or mass, so the table gives those raw.
        telling = [score for score in plane[:1] if score in beside]
        beside = [replace(s.as_raw(), targets=None) if s in telling else s for s in beside]
        raw_objective = [score.as_raw() for score in beside if score.name == "objective"]
        beside = [*beside[:1], *raw_objective, *beside[1:]]
        others += telling
    rule = judge["rule"] or f"Ranked by the judge's {ranking.title}."
    rule += " Failed, diverged and unusable runs count as worst."
    return Scoring(ranking, tuple(beside), tuple(others), rule, plane, limit)


def completed(columns: Columns) -> dict[str, np.ndarray]:
    """`usable` and the scores under a stress limit, derived wherever the judge gave none."""
    mass = column(columns, "solid_mass")
    ratio = column(columns, "max_stress_ratio")
    derived = {
        "usable": (column(columns, "connected") != 0) & ~(ratio > LIMIT_TOLERANCE),
        **later_stress_scores(mass, ratio, LIMIT_TOLERANCE),
    }
    given = {name: column(columns, name) for name in derived}
    return {name: np.where(np.isnan(given[name]), derived[name], given[name]) for name in derived}


def states_usability(columns: Columns) -> bool:
    """Whether a judge gave `usable`, or the scores from which `completed` derives it."""
    names = ("usable", "connected", "max_stress_ratio")
    return any(not np.isnan(column(columns, name)).all() for name in names)


def _only_over_limit(columns: Columns, limit: str) -> np.ndarray:
    return (column(columns, limit) > LIMIT_TOLERANCE) & (column(columns, "connected") != 0)


def column(columns: Columns, name: str) -> np.ndarray:
    """A column as floats; NaN where it is missing."""
    values = columns.get(name)
    if isinstance(values, pd.Series):
        if pd.api.types.is_numeric_dtype(values):
            return np.asarray(values.to_numpy(float, na_value=np.nan))
    elif values is not None:
        return np.asarray(values, float)
    return np.full(len(columns["charged"]), np.nan)
