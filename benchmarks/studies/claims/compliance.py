"""Claims on the landscapes, the field of betas and the ablations."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import ndimage

from benchmarks.studies.claims.rule import Finding, by_checks, by_point, by_share, claim, work
from benchmarks.studies.designs import DISCRETE, holds_together, is_discrete
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import against, by_label, count, median, number


def roughness(objective: np.ndarray) -> np.ndarray:
    """The absolute second differences of log F at each grid point, summed over both axes."""
    padded = np.pad(np.log(objective), 1, mode="reflect", reflect_type="odd")
    return abs(np.diff(padded, 2, axis=0))[:, 1:-1] + abs(np.diff(padded, 2, axis=1))[1:-1]


def local_minima(objective: np.ndarray) -> int:
    """The grid points that are lower than all eight neighbours."""
    ring = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]])
    around = ndimage.minimum_filter(objective, footprint=ring, mode="constant", cval=np.inf)
    return int(np.sum(objective < around))


@claim("landscapes", "Fig. 4", "Near BOTH's path, warm landscapes are smoother than the static.")
def smoother_when_warm(stored: Stored) -> Finding:
    """Share of the CNN's snapshots in which second differences of log F are smaller than the
    static ones, on the 3x3 grid points around the iterate. They also have fewer steps."""
    data = stored.data
    ratios = []
    static = roughness(data["cnn_static"])
    for step, warm in zip(data["cnn_steps"], data["cnn_warm"], strict=True):
        rate, beta = data["cnn_path"][step]
        i = abs(np.log(data["cnn_lr"] / rate)).argmin()
        j = abs(data["cnn_beta"] - beta).argmin()
        near = np.s_[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2]
        ratios.append(roughness(warm)[near].mean() / static[near].mean())
    smoother = np.array(ratios) < 1
    listed = ", ".join(map(number, ratios))
    measured = f"Smoother in {count(smoother)} snapshots; roughness over the static one: {listed}."
    return Finding(by_share(smoother), measured, 1 + static.size)


@claim("landscapes", "Fig. 13", "The static landscape is much smoother on pixels than on the CNN.")
def smoother_on_pixels(stored: Stored) -> Finding:
    """Needs: on pixels the mean second difference of log F is smaller. In full: it is at most
    half; local minima are no more."""
    grids = [stored.data[f"{design}_static"] for design in ("pixels", "cnn")]
    rough = [roughness(grid).mean() for grid in grids]
    minima = list(map(local_minima, grids))
    verdict = by_point(rough[0] < rough[1], rough[0] <= rough[1] / 2, minima[0] <= minima[1])
    measured = f"roughness {against(*rough)}, local minima {minima[0]} against {minima[1]}"
    return Finding(verdict, f"Pixels against CNN: {measured}.", sum(grid.size for grid in grids))


def _working_rates(stored: Stored) -> list[str]:
    return [str(rate) for rate, runs in stored.runs("single").groupby("method") if work(runs)]


def _working_fields(stored: Stored) -> pd.DataFrame:
    runs = stored.runs("field")
    return runs[is_discrete(runs)]


@claim(
    "beta-field",
    "Fig. 6",
    "With a beta for each element, BOTH converges as well as with one.",
    given=_working_rates,
)
def field_converges(stored: Stored) -> Finding:
    """Checks, at each outer rate at which the runs with a single beta work: the field's median
    best F is at most 10% above theirs."""
    pairs = {
        rate: [stored.runs(problem, rate)["objective"] for problem in ("field", "single")]
        for rate in _working_rates(stored)
    }
    medians = {rate: list(map(median, pair)) for rate, pair in pairs.items()}
    listed = "; ".join(f"{against(*pair)} at {rate}" for rate, pair in medians.items())
    return Finding(
        by_checks(*(field <= 1.1 * single for field, single in medians.values())),
        f"Median best F, field against single: {listed}.",
        sum(len(field) + len(single) for field, single in pairs.values()),
    )


@claim(
    "beta-field", "Fig. 6", "An outer step costs nearly the same with 6,915 variables as with 4."
)
def field_cost(stored: Stored) -> Finding:
    """Checks, on the timed runs, in wall time without compiling: a charged solve takes at most 25%
    longer; at most twice as long."""
    timed = [stored.runs(f"{name}, timed") for name in ("field", "single")]
    field, single = (1e3 * runs["seconds"].sum() / runs["charged"].sum() for runs in timed)
    return Finding(
        by_checks(field <= 1.25 * single, field <= 2 * single),
        f"{number(field)} ms against {number(single)} ms for a charged solve.",
        sum(map(len, timed)),
    )


@claim(
    "beta-field",
    "Fig. 6",
    "The learned field concentrates high betas along the design's edges.",
    given=lambda stored: len(_working_fields(stored)),
)
def field_on_edges(stored: Stored) -> Finding:
    """Share of the working runs in which the highest tenth of the betas lies within one element of
    the thresholded design's outline at least 1.5 times as often as any element does."""
    ratios = []
    for arrays in map(stored.results.arrays, _working_fields(stored)["run"]):
        solid = arrays["solid"].astype(np.uint8)
        beta = arrays["beta"]
        edge = ndimage.morphological_gradient(solid, size=3) > 0
        ratios.append(edge[beta >= np.quantile(beta, 0.9)].mean() / edge.mean())
    holds = np.array(ratios) >= 1.5
    measured = f"In {count(holds)}; times as often: {', '.join(map(number, ratios))}."
    return Finding(by_share(holds), measured, len(ratios))


def family(stored: Stored, prefix: str) -> dict[str, pd.DataFrame]:
    """The runs with nothing changed, then those of each setting that begins with `prefix`."""
    base, *others = stored.settings().items()
    return dict([base, *(pair for pair in others if pair[0].startswith(prefix))])


def _medians(settings: dict[str, pd.DataFrame], column: str) -> tuple[pd.Series, str, int]:
    medians = pd.Series({label: median(runs[column]) for label, runs in settings.items()})
    return medians, by_label(medians), sum(map(len, settings.values()))


_ablation = partial(claim, "ablations", given=lambda s: work(next(iter(s.settings().values()))))
"""A claim that is tested only if the runs with nothing changed work."""


@_ablation("Fig. 14a", "A large k gives black and white designs, a few disconnected.")
def large_weight(stored: Stored) -> Finding:
    """Needs: at the largest k the median grayness is at most 0.1. In full: it is lower than at
    k = 1; some black and white design there falls apart."""
    settings = family(stored, "k ")
    medians, listed, runs = _medians(settings, "grayness")
    largest = list(settings.values())[-1]
    apart = (largest["grayness"] <= DISCRETE) & ~holds_together(largest)
    return Finding(
        by_point(medians.iloc[-1] <= DISCRETE, medians.iloc[-1] < medians.iloc[0], apart.any()),
        f"Median grayness, {listed}. Black and white but apart at the largest k: {count(apart)}.",
        runs,
    )


@_ablation(
    "Fig. 14b",
    "BOTH is robust to the beta in F; the inner one is best, and 20 worst.",
    "The judge's thresholding stands in for its projection at beta 64.",
)
def outer_beta(stored: Stored) -> Finding:
    """Checks: the medians of the solid compliance lie within 10% of each other; that of the inner
    beta is the lowest, by 1%; that of 20 the highest, by 1%."""
    medians, listed, runs = _medians(family(stored, "outer beta"), "solid_compliance")
    verdict = by_checks(
        medians.max() <= 1.1 * medians.min(),
        1.01 * medians.iloc[0] <= medians.iloc[1:].min(),
        medians["outer beta 20"] >= 1.01 * medians.drop("outer beta 20").max(),
    )
    return Finding(verdict, f"Median solid compliance, {listed}.", runs)


@_ablation("Fig. 14c", "All cold-started runs are substantially worse than the warm ones.")
def cold_start(stored: Stored) -> Finding:
    """Checks: each cold run's best F is at least 10% above its warm twin's; the median is."""
    settings = family(stored, "cold start")
    medians, listed, runs = _medians(settings, "objective")
    warm, cold = (group["objective"].to_numpy() for group in settings.values())
    verdict = by_checks(np.all(cold >= 1.1 * warm), medians.iloc[1] >= 1.1 * medians.iloc[0])
    worse = f"Worse in {count(cold > warm)}, by 10% in {count(cold >= 1.1 * warm)}"
    return Finding(verdict, f"{worse}. Median F, {listed}.", runs)


@_ablation(
    "Fig. 14d",
    "BOTH is robust to the first learning rate, across the range tested.",
    "The range runs from the probe's rate to 1e-4. The text does not give it.",
)
def first_rate(stored: Stored) -> Finding:
    """Checks: the medians of the best F lie within 10% of each other over all rates; over those
    whose runs work, if there are two, so that the gray end alone cannot refute it."""
    settings = family(stored, "first rate")
    medians, listed, runs = _medians(settings, "objective")
    working = medians[[work(group) for group in settings.values()]]
    close = [len(each) > 1 and each.max() <= 1.1 * each.min() for each in (medians, working)]
    measured = f"Median best F, {listed}. The runs work at {len(working)} of {len(medians)} rates."
    return Finding(by_checks(*close), measured, runs)
