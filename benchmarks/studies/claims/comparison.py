"""Claims on BOTH against Bayesian optimization (BO), at minimum compliance."""

import json

import numpy as np
import pandas as pd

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
from benchmarks.studies.stored import Stored

DISCRETE = 0.1
"""The most grayness that a discrete design has."""


def is_discrete(runs: pd.DataFrame) -> np.ndarray:
    """Which runs ended with a black and white design that carries its load."""
    return ((runs["grayness"] <= DISCRETE) & runs["connected"]).to_numpy(bool)


def _sides(stored: Stored, problem: str = "cnn") -> tuple[pd.DataFrame, pd.DataFrame]:
    return stored.runs(problem, "both"), stored.runs(problem, "optuna-gp")


def _lower_by_group(ours: pd.DataFrame, theirs: pd.DataFrame, groups: str) -> Finding:
    medians = [side.groupby(groups)["objective"].median() for side in (ours, theirs)]
    lower = (medians[0] - medians[1]).dropna() < 0
    return Finding(
        by_checks(median(ours["objective"]) < median(theirs["objective"]), lower.all()),
        f"Median best F {middle(ours['objective'])} (last iterate "
        f"{middle(ours['final_objective'])}) against {middle(theirs['objective'])}; lower on "
        f"{count(lower)} shared {groups}.",
        len(ours) + len(theirs),
    )


@claim("paper", "Fig. 5a", "With four hyperparameters on the CNN, BOTH reaches a lower F than BO.")
def lower_objective(stored: Stored) -> Finding:
    """Checks: its median best F is lower over all runs; on each shared network."""
    ours, theirs = (side.assign(networks=side["init"].fillna(0)) for side in _sides(stored))
    return _lower_by_group(ours, theirs, "networks")


@claim("paper", "App. C.3", "The same with two hyperparameters on pixels (implied, not stated).")
def lower_objective_on_pixels(stored: Stored) -> Finding:
    """Checks: its median best F is lower over all runs; at each fixed penalty."""
    ours, theirs = (
        side.assign(penalties=[json.loads(start).get("penal", 0) for start in side["start"]])
        for side in _sides(stored, "pixels")
    )
    return _lower_by_group(ours, theirs, "penalties")


@claim("paper", "Fig. 5b", "BOTH's designs have lower compliance and lower grayness than BO's.")
def lower_parts(stored: Stored) -> Finding:
    """Checks: at the best F, its median compliance at p = 1 is lower; its median grayness is."""
    sides = _sides(stored)
    compliance = [median(stored.at(side, "best", "compliance")) for side in sides]
    grayness = [median(side["grayness"]) for side in sides]
    return Finding(
        by_checks(compliance[0] < compliance[1], grayness[0] < grayness[1]),
        f"Compliance {number(compliance[0])} against {number(compliance[1])}; grayness "
        f"{number(grayness[0])} against {number(grayness[1])}.",
        sum(map(len, sides)),
    )


@claim("paper", "Fig. 5b", "BO's final values are spread more widely.")
def wider_spread(stored: Stored) -> Finding:
    """The interquartile range of the best F is larger for BO."""
    sides = _sides(stored)
    ours, theirs = (np.ptp(np.quantile(side["objective"], [0.25, 0.75])) for side in sides)
    measured = f"Interquartile range {number(ours)} for BOTH, {number(theirs)} for BO."
    return Finding(by_checks(theirs > ours), measured, sum(map(len, sides)))


@claim("paper", "Fig. 5c", "With four hyperparameters, BOTH ends at discrete designs.")
def discrete_designs(stored: Stored) -> Finding:
    """Share of the runs whose best design is connected and has a grayness of at most 0.1."""
    ours, theirs = _sides(stored)
    return Finding(
        by_share(is_discrete(ours)),
        f"{count(is_discrete(ours))} are (BO: {count(is_discrete(theirs))}). Median grayness "
        f"{middle(ours['grayness'])}, last p {middle(stored.at(ours, 'last', 'penal'))}.",
        len(ours),
    )


@claim("paper", "Sec. 8", "BOTH's designs match or slightly exceed the quality of BO's.")
def as_good_when_solid(stored: Stored) -> Finding:
    """Checks, on the thresholded designs: its median solid compliance is at most 2% above BO's;
    as large a share is connected."""
    ours, theirs = _sides(stored)
    stiffness = [median(side["solid_compliance"]) for side in (ours, theirs)]
    return Finding(
        by_checks(
            stiffness[0] <= 1.02 * stiffness[1],
            ours["connected"].mean() >= theirs["connected"].mean(),
        ),
        f"Median solid compliance {number(stiffness[0])} against {number(stiffness[1])}; "
        f"connected {count(ours['connected'])} against {count(theirs['connected'])}.",
        len(ours) + len(theirs),
    )


@claim("paper", "Fig. 5d", "The learning rate first rises, then decays.")
def rate_schedule(stored: Stored) -> Finding:
    """Share of the runs whose rate peaks at 10 times the first and twice the last, or more."""
    runs = stored.runs("cnn", "both")
    rates = [history["lr"].to_numpy() for history in stored.histories(runs)]
    first, peak, last = np.transpose([(rate[0], rate.max(), rate[-1]) for rate in rates])
    holds = (peak >= 10 * first) & (peak >= 2 * last)
    measured = f"In {count(holds)}. Median first {middle(first)}, peak {middle(peak)}"
    return Finding(by_share(holds), f"{measured}, last {middle(last)}.", len(runs))


@claim("paper", "Fig. 5d", "Beta stays small for most of a run, and rises late.")
def beta_schedule(stored: Stored) -> Finding:
    """Share of the runs with beta at most 5 at half the budget, and 2 higher at the end."""
    runs = stored.runs("cnn", "both")
    half, last = np.transpose(
        [
            np.interp(np.array([0.5, 1]) * h["charged"].iloc[-1], h["charged"], h["beta"])
            for h in stored.histories(runs)
        ]
    )
    holds = (half <= 5) & (last >= half + 2)
    measured = f"In {count(holds)}. Median beta {middle(half)} half way, {middle(last)} at the end."
    return Finding(by_share(holds), measured, len(runs))


@claim("paper", "Fig. 5d", "The filter radius converges to its lower bound.")
def radius_schedule(stored: Stored) -> Finding:
    """Share of the runs that end within 0.1 of the bound, 1.5."""
    last = stored.at(stored.runs("cnn", "both"), "last", "rmin")
    measured = f"In {count(last <= 1.6)}. Median last radius {middle(last)}."
    return Finding(by_share(last <= 1.6), measured, len(last))


@claim("paper", "Fig. 5e", "The outer steps are concentrated at short horizons.")
def short_horizons(stored: Stored) -> Finding:
    """Share of the runs with over half of their outer steps at t of 4 or less."""
    counts = map(stored.results.horizons, stored.runs("cnn", "both")["run"])
    shares = np.array(
        [sum(n for t, n in c.items() if t <= 4) / (sum(c.values()) or 1) for c in counts]
    )
    measured = f"In {count(shares > 0.5)}; on average {shares.mean():.0%} of the steps."
    return Finding(by_share(shares > 0.5), measured, len(shares))


@claim("paper", "Fig. 5f", "The inner objective falls by about an order of magnitude.")
def inner_objective(stored: Stored) -> Finding:
    """Share of the runs in which it falls at least fivefold."""
    runs = stored.runs("cnn", "both")
    fall = np.divide(*(stored.at(runs, row, "inner_objective") for row in ("first", "last")))
    penalty = [middle(stored.at(runs, row, "penal")) for row in ("first", "last")]
    return Finding(
        by_share(fall >= 5),
        f"In {count(fall >= 5)}; by a median factor of {middle(fall)}, while p, on which it "
        f"depends, goes from {penalty[0]} to {penalty[1]}.",
        len(runs),
    )


@claim("paper", "Sec. 3", "An outer step costs about 4t + 2 linear solves.")
def cost_model(stored: Stored) -> Finding:
    """Share of the runs whose solver counted between 75% and 100% of that."""
    runs = stored.runs(method="both")
    real = (runs["solves"] - runs["setup_solves"]) / (runs["charged"] - runs["setup"])
    share = real.to_numpy(float, na_value=np.nan)
    holds = (share >= 0.75) & (share <= 1)
    measured = f"In {count(holds)}; median {median(share):.0%}"
    reason = "as we skip the adjoint solves that compliance does not need"
    return Finding(by_share(holds), f"{measured}, {reason}.", len(runs))


@claim("paper", "Sec. 5.1", "A sample of BO takes roughly 100 inner steps.")
def sample_length(stored: Stored) -> Finding:
    """Checks: the mean on the CNN is within a factor of 2 of that; of 4."""
    runs = stored.runs("cnn", "optuna-gp")
    samples = np.nansum(stored.at(runs, "last", "step") + 1)
    steps = (runs["charged"].sum() / samples - 1) / 2
    measured = f"{number(steps)} steps on average, over {samples:,.0f} samples."
    return Finding(by_checks(steps >= 50, steps >= 25), measured, len(runs))


@claim("paper", "App. C", "The probe picks a rate near 1e-8 on the CNN and 3e-3 on pixels.")
def probed_rate(stored: Stored) -> Finding:
    """Checks: the median is within a factor of 10 of that on the CNN; on pixels."""
    rates = [stored.at(stored.runs(name, "both"), "first", "lr") for name in ("cnn", "pixels")]
    decades = np.log10([median(rate) for rate in rates]) - [-8, -2.5]
    measured = f"{middle(rates[0])} on the CNN, {middle(rates[1])} on pixels."
    return Finding(by_checks(*(abs(decades) <= 1)), measured, sum(map(len, rates)))


@claim("start-up", "App. C.3", "BO does best with 5 start-up trials, of 5, 10 and 15.")
def five_trials(stored: Stored) -> Finding:
    """Checks: the median best F is lowest with 5; it is within 5% of the lowest."""
    medians = stored.runs().groupby("method", sort=False)["objective"].median()
    five = medians["5 trials"]
    listed = ", ".join(f"{number(value)} with {label}" for label, value in medians.items())
    verdict = by_checks(five <= medians.min(), five <= 1.05 * medians.min())
    return Finding(verdict, f"Median best F {listed}.", len(stored.runs()))
