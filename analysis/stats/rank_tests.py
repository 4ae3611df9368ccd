"""Two-sided rank tests, and Holm's correction.

Failed runs tie at infinity. SciPy's exact tests do not allow for ties, and its normal approximation
overstates the evidence in small samples, so their null distributions are counted here.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

_MOST_COUNTED = 50
"""Up to this many values the null distribution is counted. Beyond, it is taken as normal."""


def signed_rank(differences: np.ndarray) -> float:
    """The p-value of Wilcoxon's signed-rank test. Zeros are left out."""
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    ranks = _doubled_ranks(np.abs(differences))
    if len(ranks) > _MOST_COUNTED:
        return float(stats.wilcoxon(ranks * np.sign(differences)).pvalue)
    # `ways[total]` counts the subsets of the ranks that sum to `total`.
    ways = np.zeros(ranks.sum() + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[:-rank].copy()
    return _two_sided(ways, ranks[differences > 0].sum())


def rank_sum(first: np.ndarray, second: np.ndarray) -> float:
    """The p-value of the Mann-Whitney test."""
    ranks = _doubled_ranks(np.concatenate([first, second]))
    size = len(first)
    if ranks.min() == ranks.max():
        return 1.0
    if len(ranks) > _MOST_COUNTED:
        p = stats.mannwhitneyu(ranks[:size], ranks[size:], method="asymptotic").pvalue
        return max(float(p), least_rank_sum(size, len(second)))
    # `ways[n, total]` counts the subsets of n ranks that sum to `total`.
    ways = np.zeros((size + 1, ranks.sum() + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return _two_sided(ways[size], ranks[:size].sum())


def least_signed_rank(size: int) -> float:
    """The smallest p-value that `size` differences can give."""
    return min(1.0, 2 * 0.5**size)


def least_rank_sum(first: int, second: int) -> float:
    """The smallest p-value that two samples of these sizes can give."""
    return min(1.0, 2 / math.comb(first + second, first))


def holm(p_values: Sequence[float] | np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values. NaN stands for no test: it stays, and is not counted."""
    adjusted = np.array(p_values, float)
    tests = np.count_nonzero(~np.isnan(adjusted))
    order = np.argsort(adjusted)[:tests]
    adjusted[order] = np.maximum.accumulate(adjusted[order] * np.arange(tests, 0, -1)).clip(max=1)
    return adjusted


def _doubled_ranks(values: np.ndarray) -> np.ndarray:
    """Twice the mid-ranks, which are whole numbers."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1


def _two_sided(ways: np.ndarray, observed: int) -> float:
    return min(1.0, float(2 * min(ways[: observed + 1].sum(), ways[observed:].sum()) / ways.sum()))
