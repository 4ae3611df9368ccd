"""No tuning: the automatic projection of Dunning and Wein, over MMA.

Their paper is "Achieving near binary topology optimization solutions via automatic projection
parameter increase". We follow the code of openCFS; `docs/reference/methods.md` has our readings.
"""

import math
from typing import ClassVar

from baselines.auto_continuation import MOST_GROWTH, AutoContinuation
from baselines.densities import missing_for_densities, space_over
from both import Descent, Ledger, Problem
from both.methods.following import evaluate
from both.optimizers.classical import caution
from both.optimizers.mma import MMA
from both.problem import rules
from both.topopt.density import builder
from both.topopt.density.spaces import SHARPEST

_DISCRETE_GRAYNESS = 0.01
"""A design that is less gray than this counts as black and white."""
_LAST_BETA = 500.0
"""The sharpest projection, unless the problem's bounds cut it."""


class AutoProjection(AutoContinuation):
    """MMA, raising beta alone the faster the slower the objective falls, up to 500.

    After a step that lowers the objective by the fraction `d`, beta grows by `gain / d`, at most
    by 20%, unless the grayness is under 0.01. The run ends once it is, and the objective stalls.
    """

    name: ClassVar[str] = "auto-projection"
    revision: ClassVar[int] = 2
    own_loop: ClassVar[bool] = True

    def skip_reason(self, problem: Problem) -> str | None:
        if problem.capabilities.limits:
            return "its rule is for a given volume, not a limit"
        if missing := missing_for_densities(problem):
            return missing
        if "beta" not in problem.space.tuned:
            return "beta is not tuned"
        return None

    def prepare(self, problem: Problem) -> Problem:
        space = space_over(MMA, problem)
        beta = space["beta"]
        if beta.upper == SHARPEST:  # unless the problem's bounds cut it
            space = space.changed(bounds={"beta": (beta.lower, _LAST_BETA)})
        return builder.over(MMA, problem, space, problem.capabilities.thresholded)

    def ignored(self, problem: Problem) -> dict[str, str]:
        reason = "the move limit follows beta; remove it"
        return {"start.move": reason} if "move" in self.start else {}

    def run(self, ledger: Ledger, seed: int) -> None:
        descent = Descent.on(ledger)
        space = ledger.space
        beta = float(space["beta"].clip(self.start.get("beta", 1.0)))
        values: list[float] = []
        ended = False
        while not (descent.spent or ended):
            move = space["move"].clip(_move_limit(beta) / caution({"beta": beta}))
            seen = descent.step({"beta": beta, "move": move})
            values.append(seen.value)
            discrete = seen.grayness < _DISCRETE_GRAYNESS
            ended = discrete and rules(ledger.problem).stalled(values)
            if len(values) % self.interval == 0 or descent.spent or ended:
                evaluate(descent, seen)
            if not discrete:
                increase = min(self.growth(ledger.problem, values), MOST_GROWTH * beta)
                beta = min(beta + increase, space["beta"].upper)


def _move_limit(beta: float) -> float:
    """A fifth of the width over which the projection goes from 0.1 to 0.9."""
    return 2 * math.atanh(0.8 * math.tanh(beta / 2)) / (5 * beta)
