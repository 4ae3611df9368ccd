"""A race between schedules, for a physics whose recipe nobody knows."""

import math
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from both.accounting.ledger import Ledger
from both.bilevel.whole_run import along, at_each_step
from both.driving.black_box import searched
from both.method import Method
from both.methods.following import lacks_a_rate
from both.methods.noise import smooth_noise
from both.methods.plus.base import thresholded
from both.problem import Design, Problem, rules
from both.schedule import Schedule, ramps
from both.space import Hyperparameter, Space
from both.topopt.density.builder import mended

_ROUNDS = 3
"""The rounds of a full race, which share the budget equally."""
_FIELD_SHRINKS_BY = 3
"""The second round has the best third of the candidates."""
_LEAST_STEPS = 25
"""A shorter descent says too little of its schedule."""


class Candidate(NamedTuple):
    """A schedule, and the design from which it starts."""

    schedule: Schedule
    x: Design


class Auto(Method):
    """A tuner that needs only the ranges of the hyperparameters.

    Whatever has a usual ramp follows it. For every other hyperparameter, each candidate draws a
    first and a last value, and on a mesh it also draws a starting design. All candidates get a
    short descent, the best third a longer one, and the best of those the rest of the budget.

    A problem whose `F` is that of the gray design is given `mending`, where it can have that.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(24, 8))
        >>> both.run(problem, both.Auto(), budget=300).scores["usable"]
        True
    """

    name: ClassVar[str] = "auto"
    random: ClassVar[bool] = True

    without: tuple[Literal["ramps", "starts", "second round"], ...] = ()
    """Ideas to leave out, for an ablation. These are the drawn ramps, the drawn starting designs,
    and the round between the first and the last."""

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
        sizes = self._sizes(ledger)
        if sizes == [1] and self._has_a_choice(ledger):
            ledger.caveat = "it had room for the usual schedule alone"
        field = self._candidates(ledger, sizes[0], np.random.default_rng(seed))
        for index, size in enumerate(sizes):
            solves = ledger.remaining // (len(sizes) - index) // size
            field = field[:size]
            objectives = [self._descend(ledger, each, solves) for each in field]
            field = [field[place] for place in np.argsort(objectives, kind="stable")]

    def _sizes(self, ledger: Ledger) -> list[int]:
        """The candidates in each round. A larger budget has both more and longer descents."""
        if not self._has_a_choice(ledger):
            return [1]
        steps = ledger.steps_left
        first = max(steps // _ROUNDS // max(math.isqrt(steps), _LEAST_STEPS), 1)
        second = 1 if "second round" in self.without else math.ceil(first / _FIELD_SHRINKS_BY)
        return sorted({first, second, 1}, reverse=True)

    def _has_a_choice(self, ledger: Ledger) -> bool:
        return bool(self._unknown(ledger)) or self._draws_starts(ledger)

    def _unknown(self, ledger: Ledger) -> dict[str, Hyperparameter]:
        """The hyperparameters whose ramps are drawn."""
        if "ramps" in self.without:
            return {}
        tuned = searched(ledger.problem, ledger.space)
        return {name: entry for name, entry in tuned.items() if not entry.ramp}

    def _draws_starts(self, ledger: Ledger) -> bool:
        return "starts" not in self.without and ledger.problem.capabilities.adam_on_pixels

    def _candidates(self, ledger: Ledger, count: int, rng: np.random.Generator) -> list[Candidate]:
        """The first is the usual schedule, from the problem's own starting design."""
        usual = ramps(ledger.space, ledger.space.ramped)
        # Each idea has a stream of its own, so that leaving one out does not change the other.
        for_ramps, for_starts = rng.spawn(2)
        drawn = {
            name: _ramps(entry, count - 1, for_ramps)
            for name, entry in self._unknown(ledger).items()
        }
        candidates = [Candidate(usual, ledger.x0)]
        for index in range(count - 1):
            knots = {name: each[index] for name, each in drawn.items()}
            x = ledger.x0
            if self._draws_starts(ledger):
                x = x + smooth_noise(x.shape, for_starts)
            candidates.append(Candidate(Schedule({**usual.knots, **knots}), x))
        return candidates

    def _descend(self, ledger: Ledger, candidate: Candidate, solves: int) -> float:
        """The best `F` of a descent of so many solves."""
        space = ledger.space
        scales = Space({**space.hyperparameters, **self._unknown(ledger)})
        start = {name: value for name, value in self.start.items() if name in space.ramped}
        steps = ledger.prices.steps_within(solves)
        path = at_each_step(candidate.schedule, steps, scales, start)
        return along(ledger, path, candidate.x)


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
