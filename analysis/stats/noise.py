"""The noise floor: how far a method ends from its twin, whose start differs by 0.001.

A difference is the logarithm of the worse score over the better, so 0.01 is about 1%.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.stats.scores import Score


class Pair(NamedTuple):
    """A method and its twin on one problem, with the score of each run of either, in one order."""

    original: str
    twin: str
    originals: np.ndarray
    twins: np.ndarray

    def difference(self, score: Score) -> float:
        """The median over the runs."""
        runs = zip(self.originals, self.twins, strict=True)
        return float(np.median([separation(first, second, score) for first, second in runs]))


def separation(first: float, second: float, score: Score) -> float:
    """The difference of two scores, without its sign. Two unusable runs tie."""
    if first == second:
        return 0.0
    if math.isinf(first) or math.isinf(second):
        return math.inf
    if score.targets == "relative" and first * second > 0:
        return abs(math.log(first / second))
    return math.log1p(abs(first - second))


def stands_clear(difference: float, floor: float | None) -> bool:
    """Whether a difference of either sign is above the floor. With no twin, any is."""
    return floor is None or abs(difference) > floor


def in_percent(floor: float) -> str:
    """Such as `0.21%`."""
    if math.isinf(floor):
        return "the step from usable to unusable"
    percent = 100 * math.expm1(floor)
    return f"{percent:.2g}%" if percent < 10 else f"{percent:,.0f}%"
