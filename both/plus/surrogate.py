"""Paying for F where an outer step does not give it: after a surrogate, or after plain steps."""

from collections.abc import Callable
from dataclasses import dataclass

from both import costs
from both.hypergradient import Unrolled
from both.inner import State
from both.plus.lagrangian import MULTIPLIERS
from both.plus.pacing import RAMP_END
from both.space import Values
from both.unrolling import Wrapper


@dataclass
class Evaluated(Wrapper):
    guided: bool
    coasting: bool
    longest: int
    progress: Callable[[], float]

    def fits(self, horizon: int) -> bool:
        return (
            self.inner.fits(horizon) and self._cost(horizon, self.guided) <= self.ledger.remaining
        )

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        ledger, cases = self.ledger, self.ledger.problem.load_cases
        coasts = self.coasting and ledger.remaining >= self._cost(horizon) + costs.sample(1) * cases
        unrolled = self.inner.unroll(state, y, horizon)
        # Until the multipliers settle, designs are infeasible, and F may like them for it.
        early = MULTIPLIERS in unrolled.parts and self.progress() < RAMP_END
        if early and ledger.remaining > self._cost(self.longest, evaluated=True):
            ledger.evaluate_guide(unrolled.state.x, self.outer.y)
        elif coasts or (self.guided and ledger.problem.guide):
            ledger.evaluate(unrolled.state.x, self.outer.y)
        return unrolled

    def _cost(self, horizon: int, evaluated: bool = False) -> int:
        cost = costs.hypergradient(horizon) + evaluated * costs.VALUE
        return cost * self.ledger.problem.load_cases
