"""Following a schedule."""

import math
from pathlib import Path
from typing import ClassVar

from pydantic import InstanceOf, PositiveInt

from both.accounting.ledger import DivergedError, Ledger
from both.driving.descent import Descent, Seen
from both.method import Method
from both.problem import Problem
from both.schedule import Schedule, ramps


class Untuned(Method):
    """One descent for the whole budget, along a schedule."""

    interval: PositiveInt = 10
    """Inner steps between evaluations of the outer objective."""

    def skip_reason(self, problem: Problem) -> str | None:
        rate = problem.space[problem.space.step]
        if not (rate.usual or rate.start or "lr" in self.start):
            return "the problem names no usual learning rate: give one as start.lr"
        return None

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {name: value for name, value in self.start.items() if name in problem.space}

    def schedule(self, ledger: Ledger) -> Schedule:
        """What it follows. Whatever that leaves out stays at its usual value."""
        return Schedule({})

    def run(self, ledger: Ledger, seed: int) -> None:
        descent, schedule, steps = Descent.on(ledger), self.schedule(ledger), 0
        while not descent.spent:
            seen = descent.step(schedule.at(descent.progress, ledger.space, self.start))
            if (steps := steps + 1) % self.interval == 0 or descent.spent:
                evaluate(descent, seen)


class Following(Untuned):
    """One run along a schedule over the budget: by default, the problem's usual ramps."""

    name: ClassVar[str] = "schedule"

    follow: Path | InstanceOf[Schedule] | None = None
    """A file of knots, as `Schedule.save` writes it. What it leaves out is as in `fixed`."""

    def skip_reason(self, problem: Problem) -> str | None:
        given = self._given()
        if not (given or problem.space.ramped):
            return "none of the tuned hyperparameters has a usual ramp"
        return None if given and "lr" in given.knots else super().skip_reason(problem)

    def prepare(self, problem: Problem) -> Problem:
        for name, knots in (self._given() or Schedule({})).knots.items():
            for _, value in knots:
                problem.space.accepted("schedule", {name: value})
        return problem

    def schedule(self, ledger: Ledger) -> Schedule:
        return self._given() or ramps(ledger.space, ledger.space.ramped)

    def _given(self) -> Schedule | None:
        return Schedule.load(self.follow) if isinstance(self.follow, Path) else self.follow


def evaluate(descent: Descent, seen: Seen) -> None:
    """Early in a continuation, thresholding may leave nothing to analyse. So a run has diverged
    only if its inner objective is not finite either."""
    if not math.isfinite(descent.evaluate()) and not math.isfinite(seen.value):
        raise DivergedError("the outer objective is not finite")
