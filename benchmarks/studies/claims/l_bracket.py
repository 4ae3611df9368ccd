"""Claims on the L-bracket. Like the paper, they look at the last iterate."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.studies.claims.rule import (
    Finding,
    by_checks,
    by_point,
    by_settings,
    claim,
    follow_up,
    within,
)
from benchmarks.studies.designs import holds_together
from benchmarks.studies.stored import BASE, Arrays, Stored, half_way
from benchmarks.studies.wording import against, median, number

VANISHING = "vanishing form"
"""The label of the run whose inner constraint has the vanishing form."""


class StoredRun(NamedTuple):
    """A run's row in the table of runs, its history and its arrays."""

    row: pd.Series
    history: pd.DataFrame
    arrays: Arrays


def only_run(stored: Stored, label: str = BASE) -> StoredRun:
    run = stored.settings()[label].iloc[0]
    return StoredRun(run, stored.results.history(run["run"]), stored.results.arrays(run["run"]))


def _near_corner(designable: np.ndarray, share: float) -> np.ndarray:
    """The designable elements within `share` of the L's side from its re-entrant corner."""
    corner = np.flatnonzero(designable[:, -1])[-1] + 1
    side = designable.sum(axis=1).max()
    x, y = np.indices(designable.shape) + 0.5
    return designable & (np.hypot(x - corner, y - corner) <= max(share * side, 1))


def _corner(arrays: Arrays) -> tuple[float, float]:
    """The solid share right at the corner, and the peak stress ratio around it."""
    at, around = (_near_corner(arrays["designable"], share) for share in (0.015, 0.1))
    solid = np.mean(arrays["final_sharp_density"][at] > 0.5)
    return float(solid), float(arrays["final_sharp_stress_ratio"][0][around].max())


def _change(values: pd.Series) -> str:
    return f"from {number(values.iloc[0])} to {number(values.iloc[-1])}"


@claim("l-bracket", "Fig. 11a", "The mass and the penalty both decrease.")
def both_decrease(stored: Stored) -> Finding:
    """Checks: the last mass is below the first; the last penalty is."""
    mass, penalty = (only_run(stored).history[name] for name in ("mass", "penalty"))
    verdict = by_checks(mass.iloc[-1] < mass.iloc[0], penalty.iloc[-1] < penalty.iloc[0])
    return Finding(verdict, f"Mass {_change(mass)}, penalty {_change(penalty)}.", 1)


@claim(
    "l-bracket", "Fig. 11b", "Projected at beta 64, the design is connected, its corner rounded."
)
def rounded_corner(stored: Stored) -> Finding:
    """Checks: it is connected; under half of the elements within 1.5% of the side from the corner
    are solid."""
    run, _, arrays = only_run(stored)
    solid = _corner(arrays)[0]
    connected = holds_together(run, final=True)
    measured = f"{'Connected' if connected else 'Disconnected'}; {solid:.0%} solid at the corner."
    return Finding(by_checks(connected, solid < 0.5), measured, 1)


@claim("l-bracket", "Fig. 11c", "Stresses lie close to the limit, with the peak still above it.")
def near_the_limit(stored: Stored) -> Finding:
    """Needs: the median stress of the solid elements at beta 64 is within a factor of 2 of the
    limit. In full: half are within 25% of it; the peak is above it."""
    run, _, arrays = only_run(stored)
    solid = arrays["designable"] & (arrays["final_sharp_density"] > 0.5)
    ratio = arrays["final_sharp_stress_ratio"][0][solid] if solid.any() else np.array([np.inf])
    close = np.mean(abs(ratio - 1) <= 0.25)
    return Finding(
        by_point(within(median(ratio), 1, 2), close >= 0.5, ratio.max() > 1),
        f"The median is {number(median(ratio))} times the limit and the peak "
        f"{number(ratio.max())}; {close:.0%} are within 25%. The judge finds a peak of "
        f"{number(run['final_max_stress_ratio'])} at the centres and "
        f"{number(run['final_peak_stress_ratio'])} at the surface, at a mass of "
        f"{number(run['final_solid_mass'])}.",
        1,
    )


@claim("l-bracket", "Fig. 11d", "The penalty factor rises from 1 to about 500.")
def factor_schedule(stored: Stored) -> Finding:
    """Checks: it ends within a factor of 3 of that; of 20."""
    factor = only_run(stored).history["mu"]
    verdict = by_checks(within(factor.iloc[-1], 500, 3), within(factor.iloc[-1], 500, 20))
    return Finding(verdict, f"It goes {_change(factor)}.", 1)


@claim("l-bracket", "Fig. 11d", "The learning rate climbs two orders, to near its bound of 0.1.")
def rate_schedule(stored: Stored) -> Finding:
    """Checks: it ends at 0.05 or more; it has risen at least thirtyfold."""
    rate = only_run(stored).history["lr"]
    verdict = by_checks(rate.iloc[-1] >= 0.05, rate.iloc[-1] >= 30 * rate.iloc[0])
    return Finding(verdict, f"It goes {_change(rate)}, with a peak of {number(rate.max())}.", 1)


@claim("l-bracket", "Fig. 11e", "Beta increases, particularly late in the run.")
def beta_schedule(stored: Stored) -> Finding:
    """Needs: it ends above its start. In full: it rises more in the second half of the budget
    than in the first."""
    history = only_run(stored).history
    beta = history["beta"]
    half = half_way(history, "beta")
    verdict = by_point(beta.iloc[-1] > beta.iloc[0], beta.iloc[-1] - half > half - beta.iloc[0])
    return Finding(verdict, f"It goes {_change(beta)}, and is {number(half)} half way.", 1)


@claim("l-bracket", "Fig. 11e", "The filter radius first rises, then falls.")
def radius_schedule(stored: Stored) -> Finding:
    """Needs: its peak is at least 2% above its start. In full: 2% above its end too."""
    radius = only_run(stored).history["rmin"]
    verdict = by_point(*(radius.max() >= 1.02 * radius.iloc[[0, -1]]))
    return Finding(verdict, f"It goes {_change(radius)}, with a peak of {number(radius.max())}.", 1)


@claim(
    "l-bracket", "Fig. 11f", "The constraint values move towards zero, the fully stressed state."
)
def constraints_shrink(stored: Stored) -> Finding:
    """Checks: their mean magnitude falls; more of them lie within 0.1 of zero."""
    arrays = only_run(stored).arrays
    start, end = (arrays[f"{k}_constraint"][0][arrays["designable"]] for k in ("start", "final"))
    sizes = [abs(values).mean() for values in (start, end)]
    near = [np.mean(abs(values) <= 0.1) for values in (start, end)]
    return Finding(
        by_checks(sizes[1] < sizes[0], near[1] > near[0]),
        f"Mean magnitude from {number(sizes[0])} to {number(sizes[1])}; within 0.1 from "
        f"{near[0]:.0%} to {near[1]:.0%}; largest from {number(start.max())} to "
        f"{number(end.max())}.",
        1,
    )


@claim(
    "l-bracket",
    "Sec. 7",
    "With the vanishing form inside too, the corner is not rounded.",
    "The paper's rule for k depends on the form, so k differs too.",
)
def vanishing_form(stored: Stored) -> Finding:
    """Checks, for that form: at least half of the corner is solid; the peak stress within 10% of
    the side from it is above the limit, and above that of the weighted form."""
    solid, peak = _corner(only_run(stored, VANISHING).arrays)
    _, weighted = _corner(only_run(stored, BASE).arrays)
    verdict = by_checks(solid >= 0.5, peak > max(weighted, 1))
    stress = f"peak stress ratio there {against(peak, weighted)}"
    return Finding(verdict, f"{solid:.0%} solid at the corner; {stress}.", 2)


@claim(
    "l-bracket",
    "Sec. 3",
    "An outer step costs about 4t + 2 linear solves.",
    "It counts an adjoint solve for each gradient, so we test it on stress. Compliance needs no "
    "adjoints, and costs us less.",
)
def cost_model(stored: Stored) -> Finding:
    """Checks: the solver's own count is within 10% of that; within a factor of 2."""
    run = only_run(stored).row
    real = run["solves"] - run["setup_solves"]
    model = run["charged"] - run["setup"]
    verdict = by_checks(abs(real / model - 1) <= 0.1, within(real, model, 2))
    return Finding(verdict, f"The solver counted {real:,} solves, and the formula {model:,}.", 1)


def beta_rises(stored: Stored, runs: pd.DataFrame) -> np.ndarray:
    return stored.at(runs, "last", "beta") > stored.at(runs, "first", "beta")


@follow_up("l-bracket-sweep", beta_schedule)
def some_setting_raises_beta(stored: Stored) -> Finding:
    """A setting holds if beta ends above its start. Checks: three quarters hold; one does."""
    verdict, holding, runs = by_settings(stored, lambda runs: beta_rises(stored, runs))
    return Finding(verdict, f"{holding}.", len(runs))
