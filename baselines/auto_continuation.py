"""No tuning: our adaptation of Dunning and Wein's rule to Adam, and to every ramp that rises."""

import math
from typing import ClassVar

from pydantic import PositiveFloat

from baselines.continuation import Ramping
from both import Descent, Ledger, Problem
from both.methods.following import evaluate

MOST_GROWTH = 0.2
"""The largest share by which a value grows in one step."""
_WIDE_RAMP = 100
"""A ramp that rises by this factor or more grows in proportion to its value."""


class AutoContinuation(Ramping):
    """Adam at textbook values, raising each ramp the faster the slower the objective falls.

    After a step that lowers the inner objective by the fraction `d`, beta and the penalty grow by
    `gain / d`, at most by 20%. What rises a hundredfold grows by that fraction of itself.
    """

    name: ClassVar[str] = "auto-continuation"
    revision: ClassVar[int] = 2

    gain: PositiveFloat = 1e-4
    """The relative decrease per step at which beta grows by 1."""

    def run(self, ledger: Ledger, seed: int) -> None:
        descent = Descent.on(ledger)
        ramps = self.ramps(ledger)
        values: list[float] = []
        now = {name: first for name, (first, _) in ramps.items()}
        while not descent.spent:
            seen = descent.step(now)
            values.append(seen.value)
            if len(values) % self.interval == 0 or descent.spent:
                evaluate(descent, seen)
            growth = self.growth(ledger.problem, values)
            for name, (first, last) in ramps.items():
                usual_first, usual_last = ledger.space[name].ramp or (first, last)
                size = now[name] if first > 0 else last - first
                unit = size if 0 < _WIDE_RAMP * usual_first <= usual_last else 1.0
                now[name] = min(now[name] + min(growth * unit, MOST_GROWTH * size), last)

    def growth(self, problem: Problem, values: list[float]) -> float:
        """`gain / d` for the last two inner objectives, or 0 unless they fell."""
        if len(values) < 2 or not values[-1] < values[-2]:
            return 0.0
        before, after = values[-2:]
        if problem.capabilities.logarithmic:
            return self.gain / 2 / math.tanh((before - after) / 2)
        return self.gain * abs(after + before) / 2 / (before - after)
