import itertools
import math

import numpy as np
import pytest
from scipy import stats

from analysis.stats.curves import Curve, quartiles
from analysis.stats.intervals import Sample, compare, interquartile_mean, median
from analysis.stats.rank_tests import holm, rank_sum, signed_rank
from analysis.stats.targets import distribution, running_time

INF = math.inf


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7, 8, 21])
def test_centres_match_numpy_and_scipy(size):
    values = np.random.default_rng(size).normal(size=size)
    assert median(Sample(values)).value == pytest.approx(np.median(values))
    assert interquartile_mean(Sample(values)).value == pytest.approx(stats.trim_mean(values, 0.25))


def test_unusable_runs_pull_the_centre_up():
    assert median(Sample([1, 2, 3, INF, INF])).value == 3
    assert median(Sample([1, 2, INF, INF])).value == INF
    assert interquartile_mean(Sample([1, 2, 4, INF])).value == 3
    assert interquartile_mean(Sample([1, 2, 3, INF, INF])).value == INF


def test_interval_matches_scipy_and_ignores_the_order_of_runs():
    values = np.random.default_rng(0).normal(size=60)
    expected = stats.bootstrap(
        [values], np.median, method="percentile", rng=1, n_resamples=4000
    ).confidence_interval
    found = median(Sample(values))
    assert (found.low, found.high) == pytest.approx(expected, abs=0.05)
    assert median(Sample(values[::-1])) == found


def test_two_replicates_give_no_interval():
    assert math.isnan(median(Sample([1, 2])).low)
    assert math.isnan(median(Sample(range(20), designs=[0, 1] * 10)).low)


def test_repeating_a_starting_design_does_not_narrow_the_interval():
    once = median(Sample([1, 2, 3, 4, 5], range(5)))
    assert median(Sample([1, 2, 3, 4, 5] * 20, list(range(5)) * 20)) == once == (3, 1, 5)


def test_pairing_finds_a_small_gain_under_a_large_spread():
    base = 100.0 * np.arange(8)
    found = compare(Sample(base - 1, range(8)), Sample(base[::-1], range(7, -1, -1)))
    assert (found.test, found.replicates) == ("paired", 8)
    assert found.difference == (-1, -1, -1)
    assert found.improvement == (1, 1, 1)
    assert found.p == 2 / 2**8


def test_pairs_are_the_shared_starting_designs_not_the_runs():
    many_seeds = Sample(np.arange(24.0), np.repeat([0, 1, 2], 8))
    many_starts = Sample(100 + np.arange(20.0), np.repeat(range(5), 4))
    found = compare(many_seeds, many_starts)
    assert (found.replicates, found.p) == (3, 0.25)
    assert found.difference.value == 11.5 - 105.5


def test_unpaired_improvement_is_the_share_of_pairs_won():
    first, second = [1, 3, 5, INF], [2, 3, INF]
    found = compare(Sample(first), Sample(second))
    assert found.test == "unpaired"
    assert found.improvement.value == pytest.approx((3 + 1.5 + 1 + 0.5) / 12)
    assert found.difference.value == 1


def test_an_exact_value_is_a_constant_not_a_sample_of_one():
    exact, runs = Sample([10], exact=True), Sample([11, 12, 13, 14, 15, 16, 9.5], range(7))
    found = compare(exact, runs)
    assert (found.test, found.replicates, found.difference.value) == ("one-sample", 7, -3)
    assert found.improvement.value == pytest.approx(6 / 7)
    assert found.p == pytest.approx(stats.wilcoxon(runs.values - 10).pvalue)
    assert compare(Sample([10]), runs).least_p == 2 / 8
    both_exact = compare(exact, Sample([12], exact=True))
    assert both_exact.difference.value == -2
    assert math.isnan(both_exact.p)


def test_two_failures_tie():
    found = compare(Sample([INF] * 4, range(4)), Sample([INF] * 4, range(4)))
    assert (found.difference.value, found.improvement.value, found.p) == (0, 0.5, 1)


@pytest.mark.parametrize("size", [4, 9, 20, 70])
def test_rank_tests_match_scipy(size):
    first, second = np.random.default_rng(size).normal([[0], [0.6]], size=(2, size))
    method = "exact" if size <= 25 else "asymptotic"
    assert signed_rank(first - second) == pytest.approx(stats.wilcoxon(first, second).pvalue)
    expected = stats.mannwhitneyu(first, second[1:], method=method).pvalue
    assert rank_sum(first, second[1:]) == pytest.approx(expected)


def test_rank_tests_with_ties_match_enumeration():
    differences = np.array([INF, INF, -INF, 2, 2, 1, 0, 3])
    ranks = np.array([6, 6, 6, 2.5, 2.5, 1, 4])
    sums = np.array(list(itertools.product([0, 1], repeat=7))) @ ranks
    assert signed_rank(differences) == pytest.approx(2 * np.mean(sums >= 22))
    sums = np.array([sum(c) for c in itertools.combinations([1, 2.5, 2.5, 4, 6, 6, 6], 3)])
    found = rank_sum(np.array([1, 2, 3]), np.array([2, INF, INF, INF]))
    assert found == pytest.approx(2 * np.mean(sums <= 7.5))


def test_holm():
    adjusted = holm([0.01, 0.04, math.nan, 0.03, 0.005])
    np.testing.assert_allclose(adjusted, [0.03, 0.06, math.nan, 0.06, 0.02])
    assert list(holm([0.7, 0.6])) == [1, 1]


def test_equal_methods_are_rarely_told_apart_when_seeds_hardly_matter():
    random, designs = np.random.default_rng(0), np.repeat(range(8), 3)

    def sample():
        return Sample(random.normal(size=8)[designs] + 0.01 * random.normal(size=24), designs)

    assert np.mean([compare(sample(), sample()).p <= 0.05 for _ in range(200)]) < 0.08


def test_a_target_counts_at_its_first_crossing():
    curve = Curve({"charged": np.array([10, 20, 30, 40])}, np.array([INF, 2, 5, 1]), False)
    assert list(curve.crossings(np.array([6, 2, 1.5, 0.5]))) == [20, 20, 40, INF]


def test_expected_running_time_pays_for_the_misses():
    found = running_time(np.array([100, 300, INF, INF, 200]), np.array([900, 900, 1000, 500, 900]))
    assert found == (0.6, 300, 700)
    assert running_time(np.array([INF]), np.array([10])) == (0, INF, INF)
    shares = distribution(np.array([[10, 30], [20, INF]]), np.array([5, 10, 25, 1000]))
    assert list(shares) == [0, 0.25, 0.5, 0.75]


def test_a_failed_run_stays_in_the_median_curve_as_worst():
    def curve(value, end, failed=False):
        return Curve({"charged": np.array([10, end])}, np.array([value, value]), failed)

    curves = [curve(1, 20, failed=True), curve(2, 15), curve(3, 40)]
    assert list(quartiles(curves, "charged", np.array([5, 10, 30]))[1]) == [INF, 2, 3]
