"""Plain steps in place of the differentiated ones, which cost twice as much."""

from collections.abc import Callable

from both.hypergradient import Unrolled
from both.inner import State
from both.ledger import Ledger
from both.space import Values
from both.unrolling import Differentiate


def unsteered(
    ledger: Ledger, steered: Differentiate, guided: bool, plain: Callable[[], bool]
) -> Differentiate:
    """As long as `plain()` holds: twice the steps, one value, and no hypergradient."""
    evaluate = ledger.evaluate_guide if guided and ledger.problem.guide else ledger.evaluate

    def unroll(state: State, y: Values, horizon: int) -> Unrolled:
        if not plain():
            return steered(state, y, horizon)
        for _ in range(2 * horizon):
            state, seen = ledger.step(state, y)
        return Unrolled(state, evaluate(state.x, y), dict(ledger.parts), {}, seen)

    return unroll
