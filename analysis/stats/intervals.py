"""Medians, interquartile means and comparisons, with seeded bootstrap intervals.

Lower is better, and an unusable run is `inf`. Runs from one starting design are not independent,
so they are resampled together and enter a rank test as their median.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from analysis.stats import rank_tests

RESAMPLES = 2000
"""The number of bootstrap resamples."""
LEAST_FOR_INTERVAL = 3
"""With fewer replicates than this, an estimate has no interval."""
_TAIL = 0.025
"""The share of the resamples that lie beyond each end of a 95% interval."""


class Estimate(NamedTuple):
    """A value with its 95% percentile interval, which is NaN if there are too few replicates."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def named(self, name: str) -> dict[str, float]:
        """As three columns of a table."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


class Sample:
    """One method's values on one problem.

    Args:
        values: One for each run.
        designs: The starting design of each run, if they differ.
        exact: It is the only run of a method with no randomness, so it has no sampling error.
    """

    def __init__(
        self,
        values: Sequence[float] | np.ndarray,
        designs: Sequence[int] | np.ndarray | None = None,
        exact: bool = False,
    ) -> None:
        values = np.asarray(values, float)
        designs = np.zeros(len(values), int) if designs is None else np.asarray(designs)
        order = np.lexsort((designs, values))
        self.values = values[order]
        self.designs = designs[order]
        self.exact = exact
        distinct, by_design = np.unique(self.designs, return_inverse=True)
        self.replicate = by_design if len(distinct) > 1 else np.arange(len(values))
        self.replicates = int(self.replicate.max()) + 1

    @cached_property
    def by_replicate(self) -> np.ndarray:
        """The median of each starting design; the runs themselves if there is only one."""
        return np.array([_median(self.values[self.replicate == i]) for i in range(self.replicates)])

    def weights(self, stream: int = 0) -> np.ndarray:
        """How often each run is drawn: a row per resample, after a row for the sample itself."""
        return draws(self.replicates, stream)[:, self.replicate]

    def at(self, design: int) -> np.ndarray:
        return np.asarray(self.values[self.designs == design])


class Comparison(NamedTuple):
    """One sample against another.

    Attributes:
        test: `paired`, `unpaired`, `one-sample` (one side is exact) or `exact` (both are).
        replicates: The number of pairs, or that of the smaller sample that is not exact.
        difference: The first less the second; negative where the first is better.
        improvement: The chance that a run of the first beats one of the second. Ties count half.
        p: Of a two-sided rank test; NaN if both are exact.
        least_p: The smallest p that so many replicates could have given.
    """

    test: str
    replicates: int
    difference: Estimate
    improvement: Estimate
    p: float
    least_p: float

    def reversed(self) -> Comparison:
        """The second sample against the first. `0 - x` never gives a negative zero."""
        gap = self.difference
        chance = self.improvement
        return self._replace(
            difference=Estimate(0 - gap.value, 0 - gap.high, 0 - gap.low),
            improvement=Estimate(1 - chance.value, 1 - chance.high, 1 - chance.low),
        )


def median(sample: Sample) -> Estimate:
    return estimate(_trimmed_mean(sample.values, sample.weights(), 0.5), sample.replicates)


def quantile(ordered: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    """For each row of `weights`, the least value that has that `share` at or below it."""
    after = weights.cumsum(1)
    return np.asarray(ordered[(after < (share - 1e-9) * after[:, -1:]).sum(1)])


def interquartile_mean(sample: Sample) -> Estimate:
    """The mean without the lowest and highest quarter of the runs, rounded down."""
    return estimate(_trimmed_mean(sample.values, sample.weights(), 0.25), sample.replicates)


def compare(first: Sample, second: Sample) -> Comparison:
    """Compare in pairs if the samples share two starting designs or more."""
    if first.exact and second.exact:
        difference = Estimate(float(subtract(first.values, second.values)[0]))
        improvement = Estimate(float(_wins(first.values, second.values)[0, 0]))
        return Comparison("exact", 1, difference, improvement, math.nan, math.nan)
    if first.exact:
        return compare(second, first).reversed()
    if second.exact:
        pairs = [
            (first.values[first.replicate == i], second.values) for i in range(first.replicates)
        ]
        return _in_pairs("one-sample", pairs)
    shared = np.intersect1d(first.designs, second.designs)
    if len(shared) > 1:
        return _in_pairs("paired", [(first.at(design), second.at(design)) for design in shared])
    return _unpaired(first, second)


def _in_pairs(test: str, pairs: list[tuple[np.ndarray, np.ndarray]]) -> Comparison:
    size = len(pairs)
    differences = subtract(*np.array([(_median(a), _median(b)) for a, b in pairs]).T)
    wins = np.array([_wins(a, b).mean() for a, b in pairs])
    counts = draws(size)
    return Comparison(
        test,
        size,
        estimate(_trimmed_mean(np.sort(differences), counts, 0.5), size),
        estimate(counts @ np.sort(wins) / size, size),
        rank_tests.signed_rank(differences),
        rank_tests.least_signed_rank(size),
    )


def _unpaired(first: Sample, second: Sample) -> Comparison:
    size = min(first.replicates, second.replicates)
    left, right = first.weights(0), second.weights(1)
    differences = subtract(
        _trimmed_mean(first.values, left, 0.5), _trimmed_mean(second.values, right, 0.5)
    )
    wins = (left @ _wins(first.values, second.values) * right).sum(1)
    return Comparison(
        "unpaired",
        size,
        estimate(differences, size),
        estimate(wins / (left.sum(1) * right.sum(1)), size),
        rank_tests.rank_sum(first.by_replicate, second.by_replicate),
        rank_tests.least_rank_sum(first.replicates, second.replicates),
    )


@lru_cache(maxsize=64)
def draws(size: int, stream: int = 0) -> np.ndarray:
    """How often each of `size` things is drawn: once in the first row, then a row per resample."""
    random = np.random.default_rng([size, stream])
    return np.vstack([np.ones(size, int), random.multinomial(size, [1 / size] * size, RESAMPLES)])


def _trimmed_mean(ordered: np.ndarray, weights: np.ndarray, trim: float) -> np.ndarray:
    """The trimmed mean for each row of `weights`. Trimming by one half leaves the median."""
    # In the sorted resample, a value fills the places from `after - weights` to `after`.
    after = weights.cumsum(1)
    total = after[:, -1:]
    cut = np.minimum((total * trim).astype(int), (total - 1) // 2)
    kept = (np.minimum(after, total - cut) - np.maximum(after - weights, cut)).clip(min=0)
    finite = np.isfinite(ordered)
    mean = kept @ np.where(finite, ordered, 0) / kept.sum(1)
    unbounded = kept @ np.where(finite, 0, np.sign(ordered))
    return np.where(unbounded == 0, mean, np.copysign(np.inf, unbounded))


def _median(ordered: np.ndarray) -> float:
    return float(ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2)


def estimate(values: np.ndarray, replicates: int) -> Estimate:
    """From a statistic of each row of `draws`."""
    if replicates < LEAST_FOR_INTERVAL:
        return Estimate(float(values[0]))
    resampled = np.sort(values[1:])
    tail = int(_TAIL * RESAMPLES)
    return Estimate(float(values[0]), float(resampled[tail]), float(resampled[-1 - tail]))


def subtract(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`first - second`, where two unusable runs tie."""
    return np.subtract(first, second, out=np.zeros(len(first)), where=first != second)


def _wins(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray((first[:, None] < second) + 0.5 * (first[:, None] == second))
