"""The inner level as the loop sees it: as published, and the base of what wraps it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from both.hypergradient import Unrolled
from both.inner import State
from both.ledger import DivergedError, Ledger
from both.outer import OuterOptimizer
from both.space import Values

Differentiate = Callable[[State, Values, int], Unrolled]


class InnerLevel(Protocol):
    def fits(self, horizon: int) -> bool: ...
    def spent(self) -> int: ...
    def begin(self, state: State) -> State: ...
    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled: ...


class Published:
    """Warm or cold starts, within the solves that are left, or within a number of inner `steps`."""

    def __init__(
        self, ledger: Ledger, first: State, unroll: Differentiate, warm: bool, steps: int | None
    ) -> None:
        self._ledger, self._first, self._unroll, self._warm = ledger, first, unroll, warm
        self._most_steps, self._steps, self._setup = steps, 0, ledger.charged
        self.taken = 0

    def fits(self, horizon: int) -> bool:
        return self._ledger.fits(horizon) and self._steps + horizon <= (self._most_steps or np.inf)

    def spent(self) -> int:
        return self._steps if self._most_steps else self._ledger.charged - self._setup

    def begin(self, state: State) -> State:
        return self._first._replace(x=state.x) if self._warm else self._first

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        unrolled = self._unroll(state, y, horizon)
        self._steps, self.taken = self._steps + horizon, self.taken + 1
        if not np.isfinite(unrolled.objective):
            raise DivergedError("the outer objective is not finite")
        for name, derivative in unrolled.gradient.items():
            if not np.all(np.isfinite(derivative)):
                raise DivergedError(f"the hypergradient of '{name}' is not finite")
        return unrolled


@dataclass
class Wrapper:
    """Passes everything on to `inner`. A change to the algorithm overrides its part."""

    inner: InnerLevel
    ledger: Ledger
    outer: OuterOptimizer

    def fits(self, horizon: int) -> bool:
        return self.inner.fits(horizon)

    def spent(self) -> int:
        return self.inner.spent()

    def begin(self, state: State) -> State:
        return self.inner.begin(state)

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        return self.inner.unroll(state, y, horizon)
