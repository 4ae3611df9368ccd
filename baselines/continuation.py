"""No tuning: the usual ramp of the Heaviside sharpness or the penalty factor."""

import math
from typing import ClassVar

from pydantic import PositiveInt

from baselines.fixed import Fixed, Settings
from both import Ledger, Problem, Space


class Ramping(Fixed):
    """Like `fixed`, but what practitioners ramp goes from its usual first value to its last."""

    def skip_reason(self, problem: Problem) -> str | None:
        if not _rising_ramps(problem.space):
            return "none of the tuned hyperparameters has a usual ramp that rises"
        return super().skip_reason(problem)

    def ignored(self, problem: Problem) -> dict[str, str]:
        return {
            f"start.{name}": f"its ramp ends at {last:g}; start below that, or use the method fixed"
            for name, (_, last) in _rising_ramps(problem.space).items()
            if self.start.get(name, last) > last
        }

    def ramps(self, ledger: Ledger) -> dict[str, tuple[float, float]]:
        """The first and last value of each ramp, inside the bounds. `start` sets the first."""
        space = ledger.space
        return {
            name: (space[name].clip(self.start.get(name, ramp[0])), space[name].clip(ramp[1]))
            for name, ramp in _rising_ramps(space).items()
        }


def _rising_ramps(space: Space) -> dict[str, tuple[float, float]]:
    return {name: ramp for name in space.tuned if (ramp := space[name].ramp) and ramp[0] < ramp[1]}


class Continuation(Ramping):
    """Adam at textbook values, doubling beta and the penalty factor at fixed intervals.

    The ramp is made steeper where it would not end within 80% of the budget.
    """

    name: ClassVar[str] = "continuation"

    stage_steps: PositiveInt = 40
    """Inner steps between doublings."""

    def run(self, ledger: Ledger, seed: int) -> None:
        usual, ramps = self.usual(ledger), self.ramps(ledger)
        doublings = max(math.ceil(math.log2(last / first)) for first, last in ramps.values())
        stage = min(self.stage_steps, 0.8 * ledger.steps_left / max(doublings, 1))

        def schedule(values: list[float]) -> Settings:
            factor = 2.0 ** min(len(values) // stage, doublings)
            return usual | {
                name: min(first * factor, last) for name, (first, last) in ramps.items()
            }

        self.descend(ledger, schedule)
