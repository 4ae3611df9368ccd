"""A race between schedules, for a physics whose recipe nobody knows."""

import math
from typing import ClassVar, Literal

import numpy as np

from both.accounting.ledger import Ledger
from both.bilevel.whole_run import along, at_each_step
from both.driving.black_box import searched
from both.method import Method
from both.methods.following import lacks_a_rate
from both.methods.plus.base import thresholded
from both.problem import Problem, rules
from both.schedule import Schedule, ramps
from both.space import Hyperparameter, Space
from both.topopt.density.builder import mended

_LEAST_STEPS = 25
"""A shorter descent says too little of its schedule."""


class Auto(Method):
    """A tuner that needs only the ranges of the hyperparameters.

    Whatever has a usual ramp follows it. For every other hyperparameter, each candidate draws a
    first and a last value. Half of the budget goes to a short descent for each candidate, and the
    other half to a long descent for the best, which is the result's `schedule`.

    A problem whose `F` is that of the gray design is given `mending`, where it can have that.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(24, 8))
        >>> both.run(problem, both.Auto(), budget=300).scores["usable"]
        True
    """

    name: ClassVar[str] = "auto"
    random: ClassVar[bool] = True

    without: tuple[Literal["ramps", "long descent"], ...] = ()
    """Ideas to leave out, for an ablation. Without the drawn ramps, every candidate is the usual
    schedule. Without the long descent, the race has the whole budget."""

    def skip_reason(self, problem: Problem) -> str | None:
        return lacks_a_rate(problem, self.start)

    def prepare(self, problem: Problem) -> Problem:
        offers = problem.capabilities
        if offers.thresholded or rules(problem).published or not offers.adam_on_pixels:
            return problem
        return mended(problem) if thresholded(problem) else problem

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {name: value for name, value in self.start.items() if name in problem.space}

    def run(self, ledger: Ledger, seed: int) -> None:
        candidates = self._candidates(ledger, np.random.default_rng(seed))
        if len(candidates) == 1:
            if _unknown(ledger):
                ledger.caveat = "it had room for the usual schedule alone"
            (ledger.schedule,) = candidates
            self._descend(ledger, ledger.schedule, ledger.remaining)
            return

        ends_long = "long descent" not in self.without
        for_the_race = ledger.remaining // 2 if ends_long else ledger.remaining
        solves = for_the_race // len(candidates)
        objectives = [self._descend(ledger, each, solves) for each in candidates]
        ledger.schedule = candidates[np.argmin(objectives)]
        if ends_long:
            self._descend(ledger, ledger.schedule, ledger.remaining)

    def _candidates(self, ledger: Ledger, rng: np.random.Generator) -> list[Schedule]:
        """The first is the usual schedule. A larger budget has both more and longer descents."""
        usual = ramps(ledger.space, ledger.space.ramped)
        unknown = _unknown(ledger)
        steps = ledger.steps_left
        count = min(math.isqrt(steps) // 3, steps // 2 // _LEAST_STEPS)
        if count < 2 or not unknown:
            return [usual]
        if "ramps" in self.without:
            return [usual] * count
        drawn = {name: _ramps(entry, count - 1, rng) for name, entry in unknown.items()}
        others = [{name: each[index] for name, each in drawn.items()} for index in range(count - 1)]
        return [usual, *(Schedule({**usual.knots, **knots}) for knots in others)]

    def _descend(self, ledger: Ledger, schedule: Schedule, solves: int) -> float:
        """The best `F` of a descent of so many solves."""
        space = ledger.space
        scales = Space({**space.hyperparameters, **_unknown(ledger)})
        start = {name: value for name, value in self.start.items() if name in space.ramped}
        steps = ledger.prices.steps_within(solves)
        return along(ledger, at_each_step(schedule, steps, scales, start))


def _unknown(ledger: Ledger) -> dict[str, Hyperparameter]:
    """The tuned hyperparameters that have no usual ramp."""
    tuned = searched(ledger.problem, ledger.space)
    return {name: entry for name, entry in tuned.items() if not entry.ramp}


def _ramps(
    entry: Hyperparameter, count: int, rng: np.random.Generator
) -> list[list[tuple[float, float]]]:
    """The knots of so many ramps. Their first values cover the range evenly, as do their last."""
    from scipy.stats import qmc  # it would add a third to the time of `import both`

    shares = qmc.LatinHypercube(2, rng=rng).random(count)
    lower, upper = entry.encode([entry.lower, entry.upper])
    ends = entry.decode(lower + shares * (upper - lower))
    if entry.rising:
        ends.sort()
    return [list(zip(entry.during, pair, strict=True)) for pair in ends.tolist()]
