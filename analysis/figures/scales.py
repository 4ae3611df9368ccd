"""Axis ranges and ticks, shared by the figures and the page."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from analysis.stats.contest import Contest
from analysis.stats.curves import quartiles
from analysis.stats.scores import Score
from analysis.text import number

_MOST_DECADES = 16
"""The most powers of ten that a logarithmic axis spans."""


_LARGEST = 1e300
"""Values beyond this count as infinite, as a margin around them could overflow."""
_MOST_PERCENT = 1000.0
"""An axis of gaps in percent goes beyond this only to show where a method ends."""


class Scale(NamedTuple):
    low: float
    high: float
    log: bool

    def position(self, values: np.ndarray) -> np.ndarray:
        """0 at the low end and 1 at the high one."""
        if self.log:
            return np.log(values.clip(min=self._foot) / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def shown(self, values: np.ndarray) -> np.ndarray:
        """`values` with gaps for the unusable, and zeros at the foot of a log scale."""
        return np.where(np.isfinite(values), values.clip(min=self._foot), np.nan)

    @property
    def _foot(self) -> float:
        """Just inside the frame, so that a line along it shows."""
        return self.low * (self.high / self.low) ** 0.01 if self.log else self.low

    def ticks(self, most: int = 7) -> dict[float, str]:
        if self.log:
            decades = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
                ticks = [float(f"{step}e{decade}") for decade in decades for step in steps]
                ticks = [tick for tick in ticks if self.low <= tick <= self.high]
                if len(ticks) <= most:
                    break
            ticks = ticks[:: max(1, math.ceil(len(ticks) / most))]
        else:
            found = MaxNLocator(most - 1, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
            ticks = [float(tick) for tick in found if self.low <= tick <= self.high]
        # As many digits as it takes to tell the labels apart.
        digits = next(
            (d for d in (4, 6, 9) if len({number(t, d) for t in ticks}) == len(ticks)), 12
        )
        return {tick: number(tick, digits) for tick in ticks}


def covering(values: np.ndarray, log_from: float = 5) -> Scale:
    """A scale around the finite `values`; logarithmic if they span a factor of `log_from`."""
    values = values[np.abs(values) < _LARGEST]
    if not len(values):
        return Scale(0, 1, False)
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high > 0:
        least = max(float(values[values > 0].min()), high / 10**_MOST_DECADES)
        if high / least >= log_from:
            margin = (high / least) ** 0.04
            return Scale(least / margin, high * margin, True)
    span = high - low
    if span <= 1e-9 * abs(high):  # equal but for rounding
        span = abs(high) or 1
    margin = 0.05 * span
    return Scale(low - margin, high + margin, False)


def cost_grid(contest: Contest, score: Score, cost: str, size: int = 120) -> np.ndarray:
    """Points from the first result of any run to the last, evenly spaced on a log scale."""
    spent = [c.costs[cost] for method in contest.ranks for c in contest.curves(method, score)]
    every = np.concatenate([[contest.budget if cost == "charged" else 0], *spent])
    every = every[every > 0]
    if not len(every):
        return np.empty(0)
    return np.geomspace(every.min(), max(every.max(), 1.5 * every.min()), size)


class Gap(NamedTuple):
    """How far a score is from the `best` that any run reached, in multiples of `unit`."""

    best: float
    unit: float
    title: str
    scale: Scale

    def of(self, values: np.ndarray) -> np.ndarray:
        return (values - self.best) / self.unit


def gap(contest: Contest, score: Score) -> Gap:
    """Its logarithmic scale holds where the methods end, but not the wildest beginnings."""
    values = np.concatenate([c.values for m in contest.ranks for c in contest.curves(m, score)])
    best = float(values.min(initial=np.inf))
    if math.isinf(best):
        return Gap(0.0, 1.0, f"{score.title}: gap to the best", Scale(0.1, 100, True))
    relative = score.judged and score.targets == "relative" and best != 0
    unit = abs(best) / 100 if relative else 1.0
    grid = cost_grid(contest, score, "charged")
    medians = [quartiles(contest.curves(m, score), "charged", grid)[1] for m in contest.ranks]
    gaps = (np.array(medians) - best) / unit
    middle, ends = (each[(each > 0) & (each < _LARGEST)] for each in (gaps, gaps[:, -1]))
    top = float(np.quantile(middle, 0.95)) if len(middle) else 1.0
    if relative:
        top = min(top, _MOST_PERCENT)
    top = max([top, *ends])
    low = 0.1 if relative else min([top / 1e3, *ends[ends > top / 1e12]]) / 2
    title = f"{score.title}: {'% from' if relative else 'above'} {number(score.shown(best))}"
    return Gap(best, unit, title, Scale(low, max(1.5 * top, 100 * low), True))
