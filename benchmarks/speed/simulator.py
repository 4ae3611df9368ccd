"""What we add to the time of a user's simulator."""

import statistics
import time

import numpy as np

import both
from both.bilevel.outer import OuterOptimizer

_SHAPE = (100, 100)
_CALL_SECONDS = 0.02
_ROUNDS = 40


class _Simulator:
    """Springs in series. It keeps the processor busy for a set time, and adds that time up."""

    def __init__(self) -> None:
        self.loads = np.random.default_rng(0).uniform(1, 2, _SHAPE)
        self.seconds = 0.0

    def __call__(self, stiffness: np.ndarray) -> tuple[float, np.ndarray]:
        began = time.perf_counter()
        stretch = self.loads / (0.1 + stiffness)
        answer = stretch.sum(), -stretch / (0.1 + stiffness)
        while time.perf_counter() < began + _CALL_SECONDS:
            pass
        self.seconds += time.perf_counter() - began
        return answer


def seconds(horizon: int) -> tuple[float, float]:
    """The median time of an inner step, or with a horizon of a step of BOTH, and of its calls."""
    simulator = _Simulator()
    ledger = both.Ledger(both.simulated(simulator, _SHAPE), budget=10**9)
    outer = OuterOptimizer(ledger.space, ledger.values(), rate=1e-3)
    state = ledger.begin()
    wholes, calls = [], []
    for _ in range(_ROUNDS):
        simulator.seconds = 0.0
        began = time.perf_counter()
        if horizon:
            unrolled = ledger.hypergradient(state, outer.y, horizon)
            outer.update(unrolled.gradient)
            state = unrolled.state
        else:
            state, _ = ledger.step(state, outer.y)
        wholes.append(time.perf_counter() - began)
        calls.append(simulator.seconds)
    return statistics.median(wholes), statistics.median(calls)
