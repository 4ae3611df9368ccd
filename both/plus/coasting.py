"""Plain inner steps, at half the price, after each differentiated one."""

from dataclasses import dataclass

from both.hypergradient import Unrolled
from both.inner import State
from both.space import Values
from both.unrolling import Wrapper


@dataclass
class Coasting(Wrapper):
    steps: int

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        unrolled = self.inner.unroll(state, y, horizon)
        state = unrolled.state
        for _ in range(min(self.steps, self.ledger.steps_left)):
            state, _ = self.ledger.step(state, self.outer.y)
        return unrolled._replace(state=state)
