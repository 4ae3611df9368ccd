"""The paper's probe for the first inner learning rate."""

import math

import numpy as np

from both.accounting.ledger import Ledger
from both.space import Values

_GRID = np.geomspace(1e-8, 1.0, 20)
_BISECTIONS = 8
_MOST_CHANGE = 1e-3


def probe_learning_rate(ledger: Ledger, y: Values, horizon: int, reserve: int = 0) -> float:
    """Half the largest rate whose `horizon` steps descend as predicted and change `f` under 0.1%.

    The scan goes up a geometric grid to the first failure, and bisects the last interval. It ends
    early rather than leave less than `reserve` solves. The result lies within the bounds of `lr`.
    """

    def affordable() -> bool:
        return ledger.remaining - reserve >= ledger.prices.sample(horizon)

    def passes(rate: float) -> bool:
        return _passes(ledger, y, rate, horizon)

    passing, failing = 0.0, None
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
        passing, failing = (middle, failing) if passes(middle) else (passing, middle)
    return ledger.space["lr"].clip(0.5 * float(passing))


def _passes(ledger: Ledger, y: Values, rate: float, horizon: int) -> bool:
    tried = y | {"lr": np.asarray(rate, np.float64)}  # the paper's grid ignores the bounds
    state, seen = ledger.step(ledger.begin(), tried, check=False)
    first = seen.value
    for taken in range(1, horizon + 1):
        before = seen
        if taken < horizon:
            state, seen = ledger.step(state, tried, check=False)
        value = seen.value if taken < horizon else ledger.inner_value(state.x, y)
        if not value - before.value <= 0.5 * before.slope:
            return False
    return abs(value - first) <= _MOST_CHANGE * abs(first)
