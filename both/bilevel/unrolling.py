"""The inner level as the loop sees it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from both.accounting.ledger import DivergedError, Ledger
from both.bilevel.hypergradient import Unrolled
from both.bilevel.inner import State
from both.space import Values

Differentiate = Callable[[State, Values, int], Unrolled]
"""From a state, the hyperparameters and a horizon to an outer step with its hypergradient."""


@dataclass
class InnerLevel:
    """Inner steps within the solves that are left, and within `most_steps` if that is given.

    Attributes:
        warm: An outer step goes on from the last design, and not from the `first`.
        keeps_memory: It then keeps the optimizer's memory too.
        taken: Outer steps so far.
    """

    ledger: Ledger
    first: State
    differentiate: Differentiate
    warm: bool
    keeps_memory: bool
    most_steps: int | None

    def __post_init__(self) -> None:
        self.taken = 0
        self._steps = 0
        self._setup = self.ledger.charged

    def fits(self, horizon: int) -> bool:
        """Whether an outer step of this horizon fits."""
        if self.most_steps and self._steps + horizon > self.most_steps:
            return False
        return self.ledger.fits(horizon)

    def spent(self) -> int:
        """Inner steps so far if those are limited, and else the solves since the setup."""
        return self._steps if self.most_steps else self.ledger.charged - self._setup

    def begin(self, state: State) -> State:
        """The state that the next outer step begins at, if the last ended at `state`."""
        if not self.warm:
            return self.first
        return state if self.keeps_memory else self.first._replace(x=state.x)

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        return self.booked(self.differentiate(state, y, horizon), horizon)

    def booked(self, unrolled: Unrolled, horizon: int) -> Unrolled:
        """Count an outer step, and end the run if its numbers are not finite."""
        self._steps = self._steps + horizon
        self.taken = self.taken + 1
        if not np.isfinite(unrolled.objective):
            raise DivergedError("the outer objective is not finite")
        for name, derivative in unrolled.gradient.items():
            if not np.all(np.isfinite(derivative)):
                raise DivergedError(f"the hypergradient of '{name}' is not finite")
        return unrolled
