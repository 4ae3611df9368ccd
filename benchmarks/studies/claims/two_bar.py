"""Claims on the two-bar truss. Like the paper, they look at the last iterate."""

import numpy as np
import pandas as pd

from benchmarks.studies.claims.rule import Finding, by_checks, by_point, by_share, claim, within
from benchmarks.studies.stored import BASE, Stored
from benchmarks.studies.wording import by_label, count, median, middle, number
from both.problems.analytic.two_bar import Truss, TwoBar

NEAR = 0.05
"""The distance in the plane of areas within which a run has reached an optimum."""


def first_areas(runs: pd.DataFrame) -> np.ndarray:
    """Where the runs of a whole grid began."""
    spec = TwoBar(grid=round(len(runs) ** 0.5))
    return np.array([spec.starting_areas(init) for init in runs["init"]])


def last_areas(stored: Stored, runs: pd.DataFrame) -> np.ndarray:
    return np.stack([stored.at(runs, "last", f"area{bar}") for bar in (1, 2)], axis=-1)


def reached(areas: np.ndarray, optimum: tuple[float, float] = (1, 0)) -> np.ndarray:
    return np.linalg.norm(areas - optimum, axis=-1) <= NEAR


@claim("two-bar", "Fig. 7c", "The penalty relaxes each constraint by λ/μ, with λ = (1.2, 0.4).")
def relaxation(stored: Stored) -> Finding:
    """Checks, for each constraint: at the minimizer of Q near the global optimum, μ times the
    constraint is within 2% of its multiplier for the largest μ."""
    products = stored.data["factors"][:, None] * stored.data["residuals"]
    listed = "; ".join(
        f"({number(first)}, {number(second)}) at μ = {number(factor)}"
        for factor, (first, second) in zip(stored.data["factors"], products, strict=True)
    )
    verdict = by_checks(*np.isclose(products[-1], [1.2, 0.4], rtol=0.02))
    return Finding(verdict, f"μ times the constraints: {listed}.", len(products))


@claim("two-bar", "Fig. 8", "Only one of the four fixed schedules reaches the global optimum.")
def one_schedule(stored: Stored) -> Finding:
    """Checks, with Adam on the areas: exactly one ends within 0.05 of it; some do, but not all."""
    direct, logits = (reached(stored.data[f"{x}_paths"][:, -1]) for x in ("areas", "logits"))
    return Finding(
        by_checks(direct.sum() == 1, direct.any() and not direct.all()),
        f"{count(direct)} do; with Adam on the logits, {count(logits)}.",
        len(direct) + len(logits),
    )


@claim("two-bar", "Fig. 9a", "From many starts BOTH reaches the singular global optimum.")
def many_starts(stored: Stored) -> Finding:
    """Checks: half of the runs end within 0.05 of it; a tenth do."""
    areas = last_areas(stored, stored.runs(BASE, BASE))
    best = reached(areas)
    measured = f"{count(best)} do, and {reached(areas, (0, 1)).sum()} reach the local optimum."
    return Finding(by_checks(best.mean() >= 0.5, best.mean() >= 0.1), measured, len(best))


@claim("two-bar", "Fig. 9b, c", "The mass settles at 0.6 or 0.8, with the constraints met.")
def settles(stored: Stored) -> Finding:
    """Share of the runs that end within 0.02 of either mass, with both constraints under 0.01."""
    runs = stored.runs(BASE, BASE)
    gap = abs(stored.at(runs, "last", "mass")[:, None] - [0.6, 0.8]).min(axis=1)
    excess = np.max([stored.at(runs, "last", f"constraint{bar}") for bar in (1, 2)], axis=0)
    holds = (gap <= 0.02) & (excess <= 0.01)
    measured = f"In {count(holds)}. Median gap {middle(gap)}, largest constraint {middle(excess)}."
    return Finding(by_share(holds), measured, len(runs))


@claim(
    "two-bar",
    "Sec. 6",
    "k estimates the penalty factor at which the stress margin would be 0.001.",
    "The margin falls as 1/μ. The paper does not say that its runs reach that factor or margin.",
)
def margin_at_weight(stored: Stored) -> Finding:
    """Checks: the last margin times μ/k is, in the median, within a factor of 3 of 0.001; of 10."""
    runs = stored.runs(BASE, BASE)
    margin = abs(runs["final_max_stress_ratio"] - 1)
    factor = stored.at(runs, "last", "mu")
    weight = np.array([Truss().references(areas)["weight"] for areas in first_areas(runs)])
    scaled = median(margin * factor / weight)
    return Finding(
        by_checks(within(scaled, 1e-3, 3), within(scaled, 1e-3, 10)),
        f"{number(scaled)} at μ = k. The runs stop short of it: in the median k is "
        f"{middle(weight)}, the last μ {middle(factor)} and the last margin {middle(margin)}.",
        len(runs),
    )


@claim("two-bar", "Sec. 6", "The further k lies above μ, the more strongly μ is driven up.")
def weight_drives_factor(stored: Stored) -> Finding:
    """Needs: the median last μ rises with each larger k. In full: it stays under 2 when k is 1."""
    settings = {k: v for k, v in stored.settings().items() if k.startswith("k ")}
    last = {label: median(stored.at(runs, "last", "mu")) for label, runs in settings.items()}
    verdict = by_point(np.all(np.diff(list(last.values())) > 0), last["k 1"] < 2)
    return Finding(verdict, f"Median last μ, {by_label(last)}.", sum(map(len, settings.values())))
