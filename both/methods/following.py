"""Following a schedule."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import numpy as np
from pydantic import InstanceOf, PositiveInt

from both.accounting.ledger import DivergedError, Ledger
from both.driving.descent import Descent, Seen
from both.method import Method
from both.problem import Problem
from both.schedule import Schedule, ramps
from both.space import Space

_NEAR_ITS_END = 0.05
"""A value has ended its schedule once it is within this share of the range of its knots."""


class Untuned(Method):
    """One descent for the whole budget, along a schedule."""

    interval: PositiveInt = 10
    """Inner steps between evaluations of the outer objective, unless the problem mends."""

    def skip_reason(self, problem: Problem) -> str | None:
        return lacks_a_rate(problem, self.start)

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {name: value for name, value in self.start.items() if name in problem.space}

    def schedule(self, ledger: Ledger) -> Schedule:
        """What it follows. Whatever that leaves out stays at its usual value."""
        return Schedule({})

    def run(self, ledger: Ledger, seed: int) -> None:
        descent = Descent.on(ledger)
        schedule = self.schedule(ledger)
        looks = not ledger.problem.capabilities.mending  # or else the inner level does
        steps = 0
        progress = 0.0
        while not descent.spent:
            progress = descent.progress
            seen = descent.step(schedule.at(progress, ledger.space, self.start))
            steps += 1
            if (looks and steps % self.interval == 0) or descent.spent:
                evaluate(descent, seen)
        if "trimming" not in ledger.problem.capabilities.mending:  # that ends it early by design
            ledger.caveat = stopped_short(schedule, progress, ledger.space)


class Following(Untuned):
    """One run along a schedule over the budget: by default, the problem's usual ramps."""

    name: ClassVar[str] = "schedule"

    follow: Path | InstanceOf[Schedule] | None = None
    """A file of knots, as `Schedule.save` writes it. What it leaves out is as in `fixed`."""

    def skip_reason(self, problem: Problem) -> str | None:
        given = self._given()
        if not (given or problem.space.ramped):
            return "none of the tuned hyperparameters has a usual ramp"
        if given and "lr" in given.knots:
            return None
        return super().skip_reason(problem)

    def prepare(self, problem: Problem) -> Problem:
        for name, knots in (self._given() or Schedule({})).knots.items():
            for _, value in knots:
                problem.space.accepted("schedule", {name: value})
        return problem

    def schedule(self, ledger: Ledger) -> Schedule:
        return self._given() or ramps(ledger.space, ledger.space.ramped)

    def _given(self) -> Schedule | None:
        return Schedule.load(self.follow) if isinstance(self.follow, Path) else self.follow


def lacks_a_rate(problem: Problem, start: Mapping[str, float]) -> str | None:
    """Why a method with this `start` has no learning rate to begin with, if it has none."""
    rate = problem.space[problem.space.step]
    if not (rate.usual or rate.start or "lr" in start):
        return "the problem names no usual learning rate: give one as start.lr"
    return None


def stopped_short(schedule: Schedule, progress: float, space: Space) -> str:
    """The caveat of a run whose last step, at this share, was far from the schedule's end."""
    reached = schedule.at(progress, space)
    last = schedule.at(1.0, space)
    short = []
    for name, knots in schedule.knots.items():
        span = np.ptp([value for _, value in knots])
        if np.abs(last[name] - reached[name]).max() > _NEAR_ITS_END * span:
            short.append(name)
    if not short:
        return ""
    return f"it ended before its schedule had reached the last value of {', '.join(short)}"


def evaluate(descent: Descent, seen: Seen) -> None:
    """Early in a continuation, thresholding may leave nothing to analyse. So a run has diverged
    only if its inner objective is not finite either."""
    if not math.isfinite(descent.evaluate()) and not math.isfinite(seen.value):
        raise DivergedError("the outer objective is not finite")
