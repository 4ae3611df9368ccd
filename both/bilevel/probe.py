"""The paper's probe for the first inner learning rate."""

import math

import numpy as np

from both.accounting.ledger import Ledger
from both.space import Values

_GRID = np.geomspace(1e-8, 1.0, 20)
"""The rates that the scan tries."""
_BISECTIONS = 8
"""How often the interval between the last passing rate and the first failing one is halved."""
_MOST_CHANGE = 1e-3
"""The greatest relative change of the inner objective at a rate that passes."""
_SUFFICIENT_DECREASE = 0.5
"""The share of the predicted decrease that each step must achieve, as in Armijo's rule."""


def probe_learning_rate(ledger: Ledger, y: Values, horizon: int, reserve: int = 0) -> float:
    """Half the largest rate whose `horizon` steps descend as predicted and change `f` under 0.1%.

    The scan goes up a geometric grid to the first failure, and bisects the last interval. It ends
    early rather than leave less than `reserve` solves. The result lies within the bounds of `lr`.
    """

    def affordable() -> bool:
        return ledger.remaining - reserve >= ledger.prices.sample(horizon)

    def passes(rate: float) -> bool:
        return _passes(ledger, y, rate, horizon)

    passing = 0.0
    failing = None
    for rate in _GRID:
        if not affordable():
            break
        if not passes(rate):
            failing = rate
            break
        passing = rate
    for _ in range(_BISECTIONS):
        if not (passing and failing and affordable()):
            break
        middle = math.sqrt(passing * failing)
        if passes(middle):
            passing = middle
        else:
            failing = middle
    return ledger.space["lr"].clip(0.5 * float(passing))


def _passes(ledger: Ledger, y: Values, rate: float, horizon: int) -> bool:
    tried = y | {"lr": np.asarray(rate, np.float64)}  # the paper's grid ignores the bounds
    state, seen = ledger.step(ledger.begin(), tried, check=False)
    first = seen.value
    for taken in range(1, horizon + 1):
        before = seen
        if taken < horizon:
            state, seen = ledger.step(state, tried, check=False)
            value = seen.value
        else:
            value = ledger.inner_value(state.x, y)
        if not value - before.value <= _SUFFICIENT_DECREASE * before.slope:  # NaN fails too
            return False
    return abs(value - first) <= _MOST_CHANGE * abs(first)
