"""Claims on SMD-1 and the multimodal problem."""

import numpy as np

from benchmarks.studies.claims.rule import Finding, by_checks, by_point, by_share, claim
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import against, count, median, middle, number

_SCHEMES = ("warm", "cold")
"""How an outer step starts its inner steps: from the last design, or from the first."""


@claim("smd-bias", "Sec. 4", "The inner problem of SMD-1 is convex only for y2 within ±√3.")
def convex_range(stored: Stored) -> Finding:
    """The largest y2 with no negative curvature along x2 is within 0.02 of √3."""
    limit = float(stored.data["convex_limit"])
    return Finding(by_checks(abs(limit - 3**0.5) <= 0.02), f"Convex up to {number(limit)}.", 1)


@claim("smd-bias", "Fig. 2a", "One inner step shifts the apparent optimum, along y2 alone.")
def shifted_optimum(stored: Stored) -> Finding:
    """Needs: the median shift in y2 is over one grid step. In full: that in y1 is under one."""
    data = stored.data
    shifts = data["bias"][0]
    along_y1 = abs(data["apparent"][0])
    step = data["bias_step"]
    measured = f"Median shift in y2 {middle(shifts)}; shift in y1 {number(along_y1)}."
    return Finding(by_point(median(shifts) > step, along_y1 < step), measured, len(shifts))


@claim("smd-bias", "Fig. 2b", "The short-horizon bias falls with the horizon, and vanishes.")
def vanishing_bias(stored: Stored) -> Finding:
    """Needs: the median bias ends lower than it starts. In full: it never rises by more than a
    grid step; it ends under one."""
    data = stored.data
    bias = np.median(data["bias"], axis=1)
    step = data["bias_step"]
    return Finding(
        by_point(bias[-1] < bias[0], np.all(np.diff(bias) <= 1.001 * step), bias[-1] < step),
        f"Median bias {number(bias[0])} at t = 1, at most {number(bias.max())}, and "
        f"{number(bias[-1])} at t = {data['horizons'][-1]}.",
        data["bias"].shape[1],
    )


@claim("smd-bias", "Fig. 2c", "Both estimates agree with the exact hypergradient, then degrade.")
def degrading_cosine(stored: Stored) -> Finding:
    """Checks, for each estimate: the median cosine is at least 0.8 at t = 1, and 0.1 lower at some
    later horizon."""
    data = stored.data
    checks = []
    words = []
    for name in ("pseudo", "unrolled"):
        cosine, tail = (data[f"{name}_cosine_{which}"] for which in ("median", "tail"))
        checks.append(cosine[0] >= 0.8 and cosine.min() <= cosine[0] - 0.1)
        words.append(
            f"{name} {number(cosine[0])} at t = 1, least {number(cosine.min())} "
            f"(t = {data['horizons'][cosine.argmin()]}), last {number(cosine[-1])} (worst 1%: "
            f"first {number(tail[0])}, highest {number(tail.max())}, last {number(tail[-1])})"
        )
    return Finding(by_checks(*checks), f"Median cosine: {'; '.join(words)}.", int(data["cases"]))


def _peak_ratios(stored: Stored) -> np.ndarray:
    """The rows are the median case and the worst 1%; the columns pseudo and unrolled."""
    data = stored.data
    names = ("pseudo", "unrolled")
    return np.array([[data[f"{n}_ratio_{of}"].max() for n in names] for of in ("median", "tail")])


@claim("smd-bias", "Fig. 2d", "At long horizons the estimates' norms explode by several orders.")
def exploding_norm(stored: Stored) -> Finding:
    """Checks: at some horizon the ratio to the exact norm passes 1,000 for the median case of
    either estimate; it does so for the worst 1% of cases."""
    usual, worst = _peak_ratios(stored).max(axis=1)
    measured = f"The median ratio peaks at {number(usual)}, the 99th percentile at {number(worst)}."
    return Finding(by_checks(usual > 1e3, worst > 1e3), measured, int(stored.data["cases"]))


@claim("smd-bias", "Fig. 2d", "The pseudo first-order estimate is the more stable one.")
def stable_estimate(stored: Stored) -> Finding:
    """Needs: its peak norm ratio is 10% below the unrolled one's, in the median or in the worst
    1%. In full: it is 10% above in neither."""
    usual, worst = _peak_ratios(stored)
    pseudo, unrolled = np.transpose([usual, worst])
    verdict = by_point(np.any(pseudo < 0.9 * unrolled), np.all(pseudo <= 1.1 * unrolled))
    peaks = f"median {against(*usual)}; 99th percentile {against(*worst)}"
    measured = f"Peak ratio, pseudo against unrolled: {peaks}."
    return Finding(verdict, measured, int(stored.data["cases"]))


@claim("smd-warm", "Fig. 3a", "Warm starts converge faster, and to a lower F, than cold starts.")
def warm_objective(stored: Stored) -> Finding:
    """Checks: the median F is lower after a quarter of the inner steps; it is at the end."""
    warm, cold = (np.median(stored.data[f"{s}_objective"], axis=0) for s in _SCHEMES)
    early = len(warm) // 4
    return Finding(
        by_checks(warm[early] < cold[early], warm[-1] < cold[-1]),
        f"Median F, warm against cold: {against(warm[early], cold[early])} after a quarter, "
        f"{against(warm[-1], cold[-1])} at the end.",
        2 * len(stored.data["warm_objective"]),
    )


@claim("smd-warm", "Fig. 3b", "Most outer steps are taken at t = 1.")
def short_horizons(stored: Stored) -> Finding:
    """Checks: over half of them are, with warm starts; with cold starts."""
    counts = [stored.data[f"{s}_horizons"] for s in _SCHEMES]
    warm, cold = (steps[:, 0].sum() / steps.sum() for steps in counts)
    measured = f"{warm:.0%} of the warm and {cold:.0%} of the cold steps."
    return Finding(by_checks(warm > 0.5, cold > 0.5), measured, 2 * len(counts[0]))


@claim("smd-warm", "Fig. 3c", "Warm starts consistently end closer to the optimum.")
def warm_distance(stored: Stored) -> Finding:
    """Share of the pairs in which the warm run ends closer."""
    warm, cold = (stored.data[f"{s}_distance"][:, -1] for s in _SCHEMES)
    medians = against(median(warm), median(cold))
    measured = f"Closer in {count(warm < cold)} pairs; median {medians}."
    return Finding(by_share(warm < cold), measured, 2 * len(warm))


@claim("smd-warm", "Fig. 3d", "Warm starts reduce the inner gradient, and cold starts do not.")
def warm_stationarity(stored: Stored) -> Finding:
    """Needs: the median norm falls at least tenfold with warm starts. In full: it does not with
    cold starts."""
    warm, cold = (np.median(stored.data[f"{s}_gradient"], axis=0) for s in _SCHEMES)
    return Finding(
        by_point(warm[-1] <= warm[0] / 10, cold[-1] > cold[0] / 10),
        f"Median norm from {number(warm[0])} to {number(warm[-1])} warm, {number(cold[-1])} cold.",
        2 * len(stored.data["warm_gradient"]),
    )


def _means(stored: Stored, quantity: str) -> tuple[np.ndarray, np.ndarray, str]:
    """The warm and the cold means over the runs, by horizon and outer step, and both in words.

    The first outer step, which is the same, is left out.
    """
    data = stored.data
    horizons = stored.data["horizons"]
    warm, cold = ([data[f"{s}_{t}_{quantity}_mean"][1:] for t in horizons] for s in _SCHEMES)
    pairs = zip(horizons, warm, cold, strict=True)
    words = "; ".join(f"{against(a.mean(), b.mean())} at t = {t}" for t, a, b in pairs)
    return np.array(warm), np.array(cold), words


@claim("non-convexity", "Fig. 12b", "Warm starts have a lower non-convexity ratio throughout.")
def lower_ratio(stored: Stored) -> Finding:
    """Checks, for each horizon: the mean ratio is lower overall; at every step but the first."""
    warm, cold, words = _means(stored, "ratio")
    verdict = by_checks(*(warm.mean(axis=1) < cold.mean(axis=1)), *map(np.all, warm < cold))
    measured = f"Mean ratio, warm against cold: {words}. Lower at {count(warm < cold)} steps."
    return Finding(verdict, measured, int(stored.data["runs"]))


@claim("non-convexity", "Fig. 12c", "Warm-started inner paths are substantially shorter.")
def shorter_paths(stored: Stored) -> Finding:
    """Checks, for each horizon: the mean pairwise distance is shorter; it is at most half."""
    warm, cold, words = _means(stored, "spread")
    shares = warm.mean(axis=1) / cold.mean(axis=1)
    verdict = by_checks(*(shares < 1), *(shares <= 0.5))
    return Finding(verdict, f"Mean distance, warm against cold: {words}.", int(stored.data["runs"]))
