"""A whole run along a schedule, and the paper's hypergradient through all of it.

With the horizon at the whole run, a knot is rated by the finished design. So the gradient has no
taste for a design that is sharp too early, as one through a few steps has.
"""

import math
from collections.abc import Mapping

import numpy as np

from both.accounting.ledger import Ledger
from both.driving.descent import Descent
from both.schedule import Schedule
from both.space import Space, Values


def along(ledger: Ledger, path: list[Values]) -> float:
    """`F` of one descent that takes a step at each of these values, unless it diverges.

    It is charged `2t + 1`. The evaluations that multipliers or mending ask for take the place of
    steps, and the lowest `F` counts.
    """
    descent = Descent.on(ledger, ledger.prices.sample(len(path)))
    begun = ledger.charged
    while not descent.spent:
        index = (ledger.charged - begun) // ledger.prices.gradient
        if index >= len(path):
            break
        seen = descent.step(path[index])
        if not math.isfinite(seen.value):
            break
    descent.evaluate()
    return ledger.lowest_since(begun)


def at_each_step(
    schedule: Schedule, steps: int, space: Space, start: Mapping[str, float] | None = None
) -> list[Values]:
    """A path for `along`, whose last step has the values at the end of the schedule."""
    return [schedule.at(share, space, start) for share in np.linspace(0, 1, steps + 1)[1:]]


def objective(ledger: Ledger, schedule: Schedule, solves: int) -> float:
    """`F` of a run of so many solves."""
    shares = _shares(ledger, solves)[:-1]
    return along(ledger, [schedule.at(share, ledger.space) for share in shares])


def hypergradient(
    ledger: Ledger, schedule: Schedule, solves: int, exact: bool, guided: bool
) -> tuple[float, Values]:
    """The same `F`, and by name the derivative by the value of each knot. Charged `4t + 2`.

    With `guided`, the derivative is that of the problem's guide, and `F` takes one more analysis.
    """
    shares = _shares(ledger, solves)
    path = [ledger.usual() | schedule.at(share, ledger.space) for share in shares]
    unrolled = ledger.hypergradient_along(ledger.begin(), path, exact, guided)
    found = unrolled.objective
    slopes = {}
    if guided and ledger.problem.guide:
        found = ledger.evaluate(unrolled.state.x, path[-1])
    for name in schedule.knots.keys() & unrolled.gradient.keys():
        by_step = unrolled.gradient[name].reshape(len(path), -1).sum(axis=1)
        slopes[name] = by_step @ [schedule.slopes(name, at, ledger.space) for at in shares]
    return found, slopes


def _shares(ledger: Ledger, solves: int) -> list[float]:
    """The share of the run that is spent before each step. `F` is taken at the last again."""
    prices = ledger.prices
    shares = (np.arange(prices.steps_within(solves)) * prices.gradient / solves).tolist()
    return [*shares, shares[-1]]
