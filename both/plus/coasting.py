"""Plain inner steps, at half the price, after each differentiated one."""

from collections.abc import Callable
from dataclasses import dataclass

from both.hypergradient import Unrolled
from both.inner import State
from both.space import Values
from both.unrolling import Wrapper


@dataclass
class Coasting(Wrapper):
    """They belong to the next sample in the history. Where none `follows`, they end their own."""

    steps: int
    follows: Callable[[], bool]

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        unrolled = self.inner.unroll(state, y, horizon)
        state = unrolled.state
        for _ in range(count := min(self.steps, self.ledger.steps_left)):
            state, _ = self.ledger.step(state, self.outer.y)
        if count > 0 and not self.follows():
            self.ledger.evaluate(state.x, self.outer.y)
        return unrolled._replace(state=state)
