"""No tuning: the usual ramp of the Heaviside sharpness or the penalty factor."""

import math
from bisect import bisect_left
from typing import ClassVar

from pydantic import PositiveInt

from both import Ledger, Problem, Schedule, Space
from both.methods.following import Untuned
from both.schedule import in_stages

_EQUAL_STAGES = 4
"""The stages of a ramp that begins at zero or below, and so cannot double."""
_RAMP_SHARE = 0.8
"""The share of the steps within which the ramps must end."""


class Ramping(Untuned):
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
    ramps = {name: space[name].ramp for name in space.tuned}
    return {name: ramp for name, ramp in ramps.items() if ramp and ramp[0] < ramp[1]}


class Continuation(Ramping):
    """Adam at textbook values, doubling beta and the penalty factor at fixed intervals.

    The ramp is made steeper where it would not end within 80% of the budget. One that begins at
    zero or below has nothing to double, and rises in equal stages.
    """

    name: ClassVar[str] = "continuation"

    stage_steps: PositiveInt = 40
    """Inner steps between doublings."""

    def schedule(self, ledger: Ledger) -> Schedule:
        ramps = self.ramps(ledger)
        prices = ledger.prices
        count = max(
            math.ceil(math.log2(last / first)) if first > 0 else _EQUAL_STAGES
            for first, last in ramps.values()
        )
        length = min(self.stage_steps, _RAMP_SHARE * ledger.steps_left / max(count, 1))
        stages = []
        begin = []
        for stage in range(max(count, 0) + 1):
            # The first step of the stage. A stage's length need not be a whole number.
            steps = bisect_left(range(ledger.budget), stage, key=lambda step: int(step // length))
            charged = steps * prices.gradient + steps // self.interval * prices.value
            begin.append(min(charged / ledger.budget, 1))
            stages.append({name: _raised(*ends, stage) for name, ends in ramps.items()})
        return in_stages(stages, begin)


def _raised(first: float, last: float, stage: int) -> float:
    value = first * 2.0**stage if first > 0 else first + (last - first) * stage / _EQUAL_STAGES
    return min(value, last)
