"""A schedule: the values of hyperparameters over the share of a run."""

from __future__ import annotations

import json
import math
import re
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from both.problem import Problem
from both.settings.document import read_document
from both.space import Hyperparameter, Space, Values

Knots = tuple[tuple[float, float], ...]
"""Pairs of a share of the run and the value there, in order."""

_JOINED = 0.1
"""The share of a run by which a value that starts elsewhere has joined its schedule."""


class Schedule:
    """For each hyperparameter, one value or a list of knots `(share of the run, value)`.

    A value rests before its first knot and after its last. Between two knots it moves by equal
    factors if it is tuned as a logarithm or is `beta`, which practitioners double, and otherwise
    by equal amounts. Two knots at one share make a jump.

    Attributes:
        knots: By name, in natural units. A constant has one, at the share 0.

    Examples:
        >>> plan = both.Schedule({"beta": [(0.4, 1), (0.7, 15)], "rmin": 2.0})
        >>> plan.save("plan.toml")
        >>> both.Schedule.load("plan.toml") == plan
        True
        >>> result = both.run(both.catalogue("mbb_beam", mesh=(16, 8)), plan, budget=200)
        >>> result.history["beta"].iloc[[0, -1]].tolist()
        [1.0, 15.0]
    """

    def __init__(self, knots: Mapping[str, Any]) -> None:
        if not (isinstance(knots, Mapping) and all(isinstance(name, str) for name in knots)):
            raise TypeError('give knots by name, as in {"beta": [(0.4, 1), (0.7, 15)]}')
        self._knots = {name: _knots(name, given) for name, given in knots.items()}

    @property
    def knots(self) -> Mapping[str, Knots]:
        return MappingProxyType(self._knots)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._knots == other._knots

    def __hash__(self) -> int:
        return hash(frozenset(self._knots.items()))

    def __repr__(self) -> str:
        return f"Schedule({self._written()})"

    @classmethod
    def usual(cls, problem: Problem) -> Schedule:
        """The problem's usual continuation: the `ramp` of each hyperparameter that has one."""
        return ramps(problem.space, problem.space.ramped)

    @classmethod
    def load(cls, path: str | Path) -> Schedule:
        """Read a file that `save` or a person wrote. A `ValueError` names what is wrong with it."""
        try:
            knots = read_document(Path(path))
            if not knots:
                raise ValueError(
                    "it names no hyperparameter; write a line such as beta = [[0.4, 1], [0.7, 15]]"
                )
            return cls(knots)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Write a TOML file, with a line for each hyperparameter."""
        lines = ["# One value, or knots [share of the run, value]."]
        for name, knots in self._written().items():
            bare = re.fullmatch(r"[A-Za-z0-9_-]+", name)
            key = name if bare else json.dumps(name, ensure_ascii=False)
            lines.append(f"{key} = {knots}")
        Path(path).write_text("\n".join(lines) + "\n", "utf-8")

    def at(self, progress: float, space: Space, start: Mapping[str, float] | None = None) -> Values:
        """The values after this share of a run, on the scales and within the bounds of `space`.

        A value that `start` names begins there, and joins the schedule within a tenth of the run.
        """
        values = {}
        for name, knots in self._knots.items():
            entry = space[name]
            first = knots[0][1]
            value = _between(knots, progress, _by_factors(name, entry))
            offset = (start or {}).get(name, first) - first
            value += offset * max(1 - progress / _JOINED, 0)
            values[name] = np.full(entry.shape, min(max(value, entry.lower), entry.upper), float)
        return values

    def slopes(self, name: str, progress: float, space: Space) -> np.ndarray:
        """The derivative of `name` at this share of a run by the value of each of its knots."""
        knots = self._knots[name]
        by_factors = _by_factors(name, space[name])
        shares, values = np.transpose(knots)
        weights = np.array([np.interp(progress, shares, one) for one in np.eye(len(knots))])
        if by_factors and (values[weights > 0] > 0).all():
            weights[weights > 0] *= _between(knots, progress, True) / values[weights > 0]
        return weights

    def _written(self) -> dict[str, Any]:
        return {
            name: knots[0][1] if len(knots) == 1 else [list(knot) for knot in knots]
            for name, knots in self._knots.items()
        }


def ramps(space: Space, names: Iterable[str]) -> Schedule:
    """The usual ramps of those of `names` that have one. A ramp stops where it meets a bound."""
    knots = {}
    for name in names:
        entry = space[name]
        if not entry.ramp:
            continue
        ends = entry.clip(entry.ramp)
        shares = entry.during
        if tuple(ends) != tuple(entry.ramp) and ends[0] != ends[1]:
            scale = np.log if _by_factors(name, entry) and min(entry.ramp) > 0 else np.asarray
            first, last = scale(entry.ramp)
            shares = np.interp((scale(ends) - first) / (last - first), (0, 1), shares).tolist()
        knots[name] = list(zip(shares, ends, strict=True))
    return Schedule(knots)


def in_stages(stages: Sequence[Mapping[str, float]], begin: Sequence[float]) -> Schedule:
    """Values that hold for a stage each. The stages `begin` at these shares of a run."""
    spans = list(zip(stages, pairwise([*begin, 1.0]), strict=True))
    return Schedule(
        {name: [(at, each[name]) for each, span in spans for at in span] for name in stages[0]}
    )


def _by_factors(name: str, entry: Hyperparameter) -> bool:
    return entry.log or name == "beta"


def _between(knots: Knots, progress: float, by_factors: bool) -> float:
    """The value at this share of a run, between the two knots around it."""
    if len(knots) == 1:
        return knots[0][1]
    after = bisect(knots, progress, 1, len(knots) - 1, key=lambda knot: knot[0])
    begin, first = knots[after - 1]
    end, last = knots[after]
    if begin < end:
        share = float(np.interp(progress, (begin, end), (0, 1)))
    else:  # a jump
        share = float(progress >= end)
    if by_factors and first > 0 and last > 0:
        return first * (last / first) ** share
    return first + share * (last - first)


def _knots(name: str, given: Any) -> Knots:
    """What a user gave for one hyperparameter as knots, or else a `ValueError`."""
    pairs = np.array([(0, given)] if isinstance(given, Real) else given, object)
    numbers = all(isinstance(n, Real) and not isinstance(n, bool) for n in pairs.flat)
    if not (pairs.size and pairs.shape[1:] == (2,) and numbers):
        raise ValueError(
            f"{name}: give one number, or knots of a share and a value, as in "
            f"[[0.4, 1], [0.7, 15]]; not {given!r:.80}"
        )
    try:
        knots = tuple((float(share), float(value)) for share, value in pairs)
    except OverflowError:
        raise ValueError(f"{name}: a number is too large; the most is about 1e308") from None
    for share, value in knots:
        if not 0 <= share <= 1:
            raise ValueError(f"{name}: a share of the run goes from 0 to 1, not to {share:g}")
        if not math.isfinite(value):
            raise ValueError(f"{name}: the value {value} is not finite")
    for (before, _), (share, _) in pairwise(knots):
        if share < before:
            raise ValueError(f"{name}: the share {share:g} follows {before:g}; put them in order")
    return knots if len(knots) > 1 else ((0.0, knots[0][1]),)
