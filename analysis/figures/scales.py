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


class Scale(NamedTuple):
    low: float
    high: float
    log: bool
    negated: bool = False
    """It holds the negative of a score that is better higher, and its labels undo that."""

    def position(self, values: np.ndarray) -> np.ndarray:
        """0 at the low end and 1 at the high one."""
        if self.log:
            return np.log(values.clip(min=self.low) / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def shown(self, values: np.ndarray) -> np.ndarray:
        """`values` with gaps for the unusable, and zeros at the foot of a log scale."""
        return np.where(np.isfinite(values), values.clip(min=self.low), np.nan)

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
        digits = next(
            (d for d in (4, 6, 9) if len({number(t, d) for t in ticks}) == len(ticks)), 12
        )
        return {tick: number(0 - tick if self.negated else tick, digits) for tick in ticks}


def covering(values: np.ndarray, log_from: float = 5) -> Scale:
    """A scale around the finite `values`; logarithmic if they span a factor of `log_from`."""
    values = values[np.abs(values) < 1e300]
    if not len(values):
        return Scale(0, 1, False)
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high > 0:
        least = max(float(values[values > 0].min()), high / 10**_MOST_DECADES)
        if high / least >= log_from:
            margin = (high / least) ** 0.04
            return Scale(least / margin, high * margin, True)
    margin = 0.05 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
    return Scale(low - margin, high + margin, False)


def cost_grid(contest: Contest, score: Score, cost: str, size: int = 120) -> np.ndarray:
    """Points from the first result of any run to the last, evenly spaced on a log scale."""
    spent = [c.costs[cost] for method in contest.ranks for c in contest.curves(method, score)]
    every = np.concatenate([[contest.budget if cost == "charged" else 0], *spent])
    every = every[every > 0]
    if not len(every):
        return np.empty(0)
    return np.geomspace(every.min(), max(every.max(), 1.5 * every.min()), size)


def score_scale(contest: Contest, score: Score) -> Scale:
    """A scale for convergence: it holds where the methods end, but not the wildest beginnings."""
    grid = cost_grid(contest, score, "charged")
    medians = np.array(
        [quartiles(contest.curves(m, score), "charged", grid)[1] for m in contest.ranks]
    )
    runs = np.concatenate([c.values for m in contest.ranks for c in contest.curves(m, score)])
    runs, middle = runs[np.isfinite(runs)], medians[np.isfinite(medians)]
    if not len(middle):
        return covering(runs)._replace(negated=score.higher)
    top = float(np.quantile(middle, 0.95))
    if score.targets == "relative" and runs.min() > 0:
        top = min(top, 10 * runs.min())
    ends = np.concatenate([contest.finals(method, score) for method in contest.ranks])
    ends = ends[np.isfinite(ends)]
    usual = [np.quantile(ends, 0.9)] if len(ends) else []
    shown = np.concatenate([runs[runs <= top], [top], medians[:, -1], usual])
    return covering(shown)._replace(negated=score.higher)
