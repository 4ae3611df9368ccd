"""Claims on the landscapes, the field of betas, the ablations and the settings left open."""

import numpy as np
import pandas as pd
from scipy import ndimage

from benchmarks.studies.claims.comparison import is_discrete
from benchmarks.studies.claims.rule import (
    Finding,
    by_checks,
    by_share,
    claim,
    count,
    median,
    middle,
    number,
)
from benchmarks.studies.stored import BASE, Stored

CONTROL = "control"
"""How the label of a setting begins that goes against the paper, to find a cause."""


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
    static ones, on the 3x3 grid points around the iterate."""
    data, ratios = stored.data, []
    static = roughness(data["cnn_static"])
    for step, warm in zip(data["cnn_steps"], data["cnn_warm"], strict=True):
        rate, beta = data["cnn_path"][step]
        i, j = abs(np.log(data["cnn_lr"] / rate)).argmin(), abs(data["cnn_beta"] - beta).argmin()
        near = np.s_[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2]
        ratios.append(roughness(warm)[near].mean() / static[near].mean())
    smoother = np.array(ratios) < 1
    listed = ", ".join(map(number, ratios))
    measured = f"Smoother in {count(smoother)} snapshots; roughness over the static one: {listed}."
    return Finding(by_share(smoother), measured, 1 + static.size)


@claim("landscapes", "Fig. 13", "The static landscape is much smoother on pixels than on the CNN.")
def smoother_on_pixels(stored: Stored) -> Finding:
    """Checks: on pixels the mean second difference of log F is smaller; local minima are fewer."""
    grids = [stored.data[f"{design}_static"] for design in ("pixels", "cnn")]
    rough, minima = [roughness(grid).mean() for grid in grids], list(map(local_minima, grids))
    return Finding(
        by_checks(rough[0] < rough[1], minima[0] < minima[1]),
        f"Pixels against CNN: roughness {number(rough[0])} against {number(rough[1])}, "
        f"local minima {minima[0]} against {minima[1]}.",
        sum(grid.size for grid in grids),
    )


@claim("beta-field", "Fig. 6", "With a beta for each element, BOTH converges as well as with one.")
def field_converges(stored: Stored) -> Finding:
    """Checks, at each outer rate: the field's median best F is at most 10% above the single's."""
    medians = stored.runs().pivot_table("objective", "method", "problem", "median", sort=False)
    listed = "; ".join(
        f"{number(row['field'])} against {number(row['single'])} at {rate}"
        for rate, row in medians.iterrows()
    )
    verdict = by_checks(*(medians["field"] <= 1.1 * medians["single"]))
    return Finding(verdict, f"Median best F, field against single: {listed}.", len(stored.runs()))


@claim(
    "beta-field", "Fig. 6", "An outer step costs nearly the same with 6,915 variables as with 4."
)
def field_cost(stored: Stored) -> Finding:
    """Checks: the least processor time of a run is at most 25% higher; at most twice as high."""
    field, single = (stored.runs(name)["cpu_seconds"].min() for name in ("field", "single"))
    return Finding(
        by_checks(field <= 1.25 * single, field <= 2 * single),
        f"{number(field)} s against {number(single)} s for the same budget.",
        len(stored.runs()),
    )


@claim("beta-field", "Fig. 6", "The learned betas are highest along the design's edges.")
def field_on_edges(stored: Stored) -> Finding:
    """Share of the runs whose mean beta is at least 25% higher within one element of the
    thresholded design's outline than elsewhere."""
    ratios = []
    for arrays in map(stored.results.arrays, stored.runs("field")["run"]):
        if not arrays:
            ratios.append(0.0)
            continue
        solid, beta = arrays["solid"].astype(np.uint8), arrays["beta"]
        edge = ndimage.morphological_gradient(solid, size=3) > 0
        ratios.append(beta[edge].mean() / beta[~edge].mean())
    holds = np.array(ratios) >= 1.25
    measured = f"In {count(holds)}; edges over the rest: {', '.join(map(number, ratios))}."
    return Finding(by_share(holds), measured, len(ratios))


def family(stored: Stored, prefix: str) -> dict[str, pd.DataFrame]:
    """The runs as published, then those of each setting whose label begins with `prefix`."""
    settings = stored.settings()
    return {BASE: settings[BASE]} | {k: v for k, v in settings.items() if k.startswith(prefix)}


def _medians(settings: dict[str, pd.DataFrame], column: str) -> tuple[pd.Series, str, int]:
    medians = pd.Series({label: median(runs[column]) for label, runs in settings.items()})
    listed = "; ".join(f"{label}: {number(value)}" for label, value in medians.items())
    return medians, listed, sum(map(len, settings.values()))


@claim("ablations", "Fig. 14a", "A large k gives black and white designs, a few disconnected.")
def large_weight(stored: Stored) -> Finding:
    """Checks, at the largest k: the median grayness is at most 0.1; some run is disconnected."""
    settings = family(stored, "k ")
    _, listed, runs = _medians(settings, "grayness")
    largest = list(settings.values())[-1]
    return Finding(
        by_checks(median(largest["grayness"]) <= 0.1, not largest["connected"].all()),
        f"Median grayness, {listed}. Connected at the largest k: {count(largest['connected'])}.",
        runs,
    )


@claim("ablations", "Fig. 14b", "Reusing the inner beta in F is best, and a beta of 20 worst.")
def outer_beta(stored: Stored) -> Finding:
    """Checks: the median solid compliance is lowest with the inner beta; highest with 20."""
    medians, listed, runs = _medians(family(stored, "outer beta"), "solid_compliance")
    verdict = by_checks(medians.idxmin() == BASE, medians.idxmax() == "outer beta 20")
    return Finding(verdict, f"Median solid compliance, {listed}.", runs)


@claim("ablations", "Fig. 14c", "All cold-started runs are substantially worse than the warm ones.")
def cold_start(stored: Stored) -> Finding:
    """Checks: each cold run's best F is at least 10% above its warm twin's; the median is."""
    settings = family(stored, "cold start")
    medians, listed, runs = _medians(settings, "objective")
    warm, cold = (group["objective"].to_numpy() for group in settings.values())
    verdict = by_checks(np.all(cold >= 1.1 * warm), medians.iloc[1] >= 1.1 * medians.iloc[0])
    worse = f"Worse in {count(cold > warm)}, by 10% in {count(cold >= 1.1 * warm)}"
    return Finding(verdict, f"{worse}. Median F, {listed}.", runs)


@claim("ablations", "Fig. 14d", "BOTH is robust to the first learning rate.")
def first_rate(stored: Stored) -> Finding:
    """Checks: the medians of the best F lie within 10% of each other; within 25%."""
    medians, listed, runs = _medians(family(stored, "first rate"), "objective")
    span = medians.max() / medians.min()
    return Finding(by_checks(span <= 1.1, span <= 1.25), f"Median best F, {listed}.", runs)


@claim("open-settings", "Fig. 5c", "Discrete designs again, over the settings that it leaves open.")
def some_setting_is_discrete(stored: Stored) -> Finding:
    """A setting holds if all its best designs are connected, with a grayness of at most 0.1.
    Checks: three quarters of the settings hold; one does."""
    settings = {k: v for k, v in stored.settings().items() if not k.startswith(CONTROL)}
    holding = [label for label, runs in settings.items() if is_discrete(runs).all()]
    runs = pd.concat(settings.values())
    return Finding(
        by_checks(len(holding) >= 0.75 * len(settings), holding),
        f"{len(holding)} of {len(settings)} settings hold ({'; '.join(holding) or 'none'}), and "
        f"{count(is_discrete(runs))} runs. Median grayness {middle(runs['grayness'])}.",
        len(runs),
    )
