"""Claims on BOTH against Bayesian optimization (BO), at minimum compliance."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.studies.claims.rule import Finding, by_checks, by_share, claim, within, work
from benchmarks.studies.designs import is_discrete, is_usable, solid_score
from benchmarks.studies.stored import Stored, half_way
from benchmarks.studies.wording import against, count, median, middle, number

_ON_PIXELS = (
    "The paper says it of four hyperparameters on the CNN, where most of our runs end gray. We "
    "test it with two on pixels, where they work."
)
"""Our reading of the claims that we cannot test on the network."""


def _sides(stored: Stored, problem: str = "pixels") -> tuple[pd.DataFrame, pd.DataFrame]:
    return stored.runs(problem, "both"), stored.runs(problem, "optuna-gp")


def _working(stored: Stored, problem: str | None = None) -> pd.DataFrame:
    runs = stored.runs(problem, "both")
    return runs[is_discrete(runs)]


_on_pixels = partial(claim, "paper", given=lambda stored: work(stored.runs("pixels", "both")))
"""A claim that is tested only if most runs of BOTH on pixels work."""
_on_the_cnn = partial(claim, "paper", given=lambda stored: len(_working(stored, "cnn")))
"""One that is tested only if some run on the CNN works."""
_on_either = partial(claim, "paper", given=lambda stored: len(_working(stored)))
"""One that is tested only if some run works, on either design."""


@_on_pixels(
    "Fig. 5a",
    "With four hyperparameters on the CNN, BOTH converges to a lower F than BO.",
    "Most runs on the CNN end gray, so it must also hold with two on pixels, where they work.",
)
def lower_objective(stored: Stored) -> Finding:
    """Checks: the median of BOTH's last F is below that of BO's best on the CNN; on pixels."""
    cnn, pixels = (
        (median(ours["final_objective"]), median(theirs["objective"]))
        for ours, theirs in (_sides(stored, "cnn"), _sides(stored))
    )
    measured = f"{against(*cnn)} on the CNN; {against(*pixels)} on pixels."
    return Finding(by_checks(cnn[0] < cnn[1], pixels[0] < pixels[1]), measured, len(stored.runs()))


@_on_pixels(
    "Fig. 5b", "BOTH's designs have lower compliance and lower grayness than BO's.", _ON_PIXELS
)
def lower_parts(stored: Stored) -> Finding:
    """Checks: at the best F, its median compliance at p = 1 is lower; its median grayness is."""
    sides = _sides(stored)
    compliance = [median(stored.at(side, "best", "compliance")) for side in sides]
    grayness = [median(side["grayness"]) for side in sides]
    verdict = by_checks(compliance[0] < compliance[1], grayness[0] < grayness[1])
    measured = f"Compliance {against(*compliance)}; grayness {against(*grayness)}."
    return Finding(verdict, measured, sum(map(len, sides)))


@_on_pixels("Fig. 5b", "BO's final values are spread more widely.", _ON_PIXELS)
def wider_spread(stored: Stored) -> Finding:
    """The interquartile range of the best F is larger for BO."""
    sides = _sides(stored)
    ours, theirs = (np.ptp(np.quantile(side["objective"], [0.25, 0.75])) for side in sides)
    measured = f"Interquartile range {number(ours)} for BOTH, {number(theirs)} for BO."
    return Finding(by_checks(theirs > ours), measured, sum(map(len, sides)))


@claim(
    "paper",
    "Fig. 5c, d",
    "With four hyperparameters, BOTH enforces discreteness near convergence.",
    "Its designs end black and white. The text gives no grayness for them.",
)
def discrete_designs(stored: Stored) -> Finding:
    """Share of the runs on the CNN that work."""
    ours, theirs = _sides(stored, "cnn")
    return Finding(
        by_share(is_discrete(ours)),
        f"{count(is_discrete(ours))} do (BO: {count(is_discrete(theirs))}). Median grayness "
        f"{middle(ours['grayness'])}, last p {middle(stored.at(ours, 'last', 'penal'))}, last "
        f"beta {middle(stored.at(ours, 'last', 'beta'))}.",
        len(ours),
    )


@_on_pixels(
    "Sec. 8",
    "BOTH's designs match or slightly exceed the quality of BO's.",
    f"Quality is the solid compliance. {_ON_PIXELS}",
)
def as_good_when_solid(stored: Stored) -> Finding:
    """Checks: its median solid compliance is at most 2% above BO's; at most 10%."""
    sides = _sides(stored)
    ours, theirs = (median(solid_score(side)) for side in sides)
    usable = " are usable against ".join(count(is_usable(side)) for side in sides)
    verdict = by_checks(ours <= 1.02 * theirs, ours <= 1.1 * theirs)
    measured = f"Median solid compliance {against(ours, theirs)}; {usable}."
    return Finding(verdict, measured, sum(map(len, sides)))


@_on_the_cnn("Fig. 5d", "The learning rate first rises, then decays.")
def rate_schedule(stored: Stored) -> Finding:
    """Share of the working runs on the CNN whose rate peaks at 10 times the first and twice the
    last, or more."""
    runs = _working(stored, "cnn")
    rates = [history["lr"].to_numpy() for history in stored.histories(runs)]
    first, peak, last = np.transpose([(rate[0], rate.max(), rate[-1]) for rate in rates])
    holds = (peak >= 10 * first) & (peak >= 2 * last)
    measured = f"In {count(holds)}. Median first {middle(first)}, peak {middle(peak)}"
    return Finding(by_share(holds), f"{measured}, last {middle(last)}.", len(runs))


@_on_the_cnn("Fig. 5d", "Beta stays small for most of a run, and rises late.")
def beta_schedule(stored: Stored) -> Finding:
    """Share of the working runs on the CNN with beta at most 5 at half the budget, and 2 higher at
    the end."""
    runs = _working(stored, "cnn")
    histories = stored.histories(runs)
    half, last = np.transpose([(half_way(h, "beta"), h["beta"].iloc[-1]) for h in histories])
    holds = (half <= 5) & (last >= half + 2)
    paths = "; ".join(f"{number(a)} to {number(b)}" for a, b in zip(half, last, strict=True))
    return Finding(by_share(holds), f"In {count(holds)}. From half way: {paths}.", len(runs))


@_on_the_cnn(
    "Fig. 5d",
    "The filter radius converges to its lower bound.",
    "The bound is 1.5, as in its table; its text says 2.",
)
def radius_schedule(stored: Stored) -> Finding:
    """Share of the working runs on the CNN that end within 0.1 of the bound."""
    last = stored.at(_working(stored, "cnn"), "last", "rmin")
    measured = f"In {count(last <= 1.6)}. Last radius: {'; '.join(map(number, last))}."
    return Finding(by_share(last <= 1.6), measured, len(last))


def _share_of_short(steps_by_horizon: dict[int, int]) -> float:
    short = sum(steps for horizon, steps in steps_by_horizon.items() if horizon <= 4)
    return short / (sum(steps_by_horizon.values()) or 1)


@_on_either("Fig. 5e", "The outer steps are concentrated at short horizons.")
def short_horizons(stored: Stored) -> Finding:
    """Share of the working runs, on the CNN and on pixels, with over half of their outer steps at
    t of 4 or less."""
    runs = _working(stored)["run"]
    shares = np.array([_share_of_short(stored.results.horizons(run)) for run in runs])
    measured = f"In {count(shares > 0.5)}; on average {shares.mean():.0%} of the steps."
    return Finding(by_share(shares > 0.5), measured, len(shares))


@_on_either("Fig. 5f", "The inner objective falls by about an order of magnitude.")
def inner_objective(stored: Stored) -> Finding:
    """Share of the working runs, on the CNN and on pixels, in which it falls by a factor that
    rounds to one order: from 3.2 to 32."""
    runs = _working(stored)
    fall = np.divide(*(stored.at(runs, row, "inner_objective") for row in ("first", "last")))
    holds = within(fall, 10, 10**0.5)
    return Finding(
        by_share(holds),
        f"In {count(holds)}; by a median factor of {middle(fall)}, from {number(fall.min())} to "
        f"{number(fall.max())}.",
        len(runs),
    )


@claim("paper", "Sec. 5.1", "A sample of BO takes roughly 100 inner steps.")
def sample_length(stored: Stored) -> Finding:
    """Checks: the mean on the CNN is within a factor of 2 of that; of 4."""
    runs = stored.runs("cnn", "optuna-gp")
    samples = np.nansum(stored.at(runs, "last", "step") + 1)
    # A sample of n steps is charged 2n + 1 solves.
    steps = (runs["charged"].sum() / samples - 1) / 2
    measured = f"{number(steps)} steps on average, over {samples:,.0f} samples."
    return Finding(by_checks(within(steps, 100, 2), within(steps, 100, 4)), measured, len(runs))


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
