"""Plain inner steps, which cost half as much as differentiated ones."""

from dataclasses import dataclass

from both.hypergradient import Unrolled
from both.inner import State
from both.space import Values
from both.unrolling import InnerLevel


@dataclass(frozen=True)
class PlainSteps:
    """`count` of them follow each outer step. If `guided`, they are evaluated by the guide."""

    level: InnerLevel
    count: int
    guided: bool

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        """An outer step with no hypergradient: as many inner steps as that would have cost."""
        ledger = self.level.ledger
        for _ in range(ledger.prices.steps_within(ledger.prices.hypergradient(horizon))):
            state, seen = ledger.step(state, y)
        evaluate = (
            ledger.evaluate_guide if self.guided and ledger.problem.guide else ledger.evaluate
        )
        objective = evaluate(state.x, y)
        return self.level.booked(Unrolled(state, objective, dict(ledger.parts), {}, seen), horizon)

    def coast(self, state: State, y: Values) -> tuple[State, bool]:
        """The steps between two outer steps, and whether any fitted. They join the next sample."""
        count = min(self.count, self.level.ledger.steps_left)
        for _ in range(count):
            state, _ = self.level.ledger.step(state, y)
        return state, count > 0
