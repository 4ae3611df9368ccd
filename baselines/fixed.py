"""No tuning: one run of Adam at textbook values."""

import math
from collections.abc import Callable
from typing import ClassVar

from pydantic import PositiveInt

from both import DivergedError, Ledger, Method, Problem

Settings = dict[str, float]


class Fixed(Method):
    """Adam for the whole budget, with each tuned hyperparameter at its usual value or `start`."""

    name: ClassVar[str] = "fixed"

    interval: PositiveInt = 10
    """Inner steps between evaluations of the outer objective."""

    def skip_reason(self, problem: Problem) -> str | None:
        rate = problem.space[problem.space.step]
        if not (rate.usual or rate.start or "lr" in self.start):
            return "the problem names no usual learning rate: give one as start.lr"
        return None

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {name: value for name, value in self.start.items() if name in problem.space}

    def run(self, ledger: Ledger, seed: int) -> None:
        usual = self.usual(ledger)
        self.descend(ledger, lambda values: usual)

    def usual(self, ledger: Ledger) -> Settings:
        """The usual values of whatever is tuned or has no start."""
        return {
            name: entry.clip(entry.usual)
            for name, entry in ledger.space.hyperparameters.items()
            if entry.usual is not None
            and name not in self.start
            and (name in ledger.space.tuned or entry.start is None)
        }

    def finished(self, ledger: Ledger) -> bool:
        """Whether to stop before the budget is spent."""
        return False

    def descend(self, ledger: Ledger, schedule: Callable[[list[float]], Settings]) -> None:
        """Spend the budget on one run. `schedule` sees the inner objectives so far at each step."""
        state, values = ledger.begin(), list[float]()
        while ledger.steps_left >= 1 and not self.finished(ledger):
            for _ in range(min(self.interval, ledger.steps_left)):
                y = ledger.values(schedule(values))
                state, seen = ledger.step(state, y)
                values.append(seen.value)
            # Early in a continuation, thresholding may leave nothing to analyse.
            if not math.isfinite(ledger.evaluate(state.x, y)) and not math.isfinite(values[-1]):
                raise DivergedError("the outer objective is not finite")
