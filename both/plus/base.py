"""What the three algorithms share."""

from abc import abstractmethod

from pydantic import NonNegativeInt

from both.ledger import Ledger
from both.method import Method
from both.problem import Problem
from both.rounds import Rounds, Stepping

SHAPED_FROM = 0.4
"""The share of a continuation before which the design is too gray for `F` to say anything."""


class Algorithm(Method):
    """A method that works in rounds of one outer step and a few plain inner steps."""

    coast: NonNegativeInt = 2
    """Plain inner steps, at half the price, between outer steps."""

    @abstractmethod
    def optimize(self, rounds: Rounds) -> None:
        """Spend the budget."""

    def run(self, ledger: Ledger, seed: int) -> None:
        self.optimize(rounds := Rounds(ledger, Stepping.of(self)))
        rounds.close()

    def minimum_budget(self, problem: Problem) -> int:
        return Stepping.of(self).minimum_budget(problem)


class ByElement(Algorithm):
    """It works on a problem's thresholded form, which tunes only fields. The scalars follow the
    usual continuation, from `start` if that names them."""

    without: tuple[str, ...] = ()

    def prepare(self, problem: Problem) -> Problem:
        return thresholded(problem) or problem

    def effective_start(self, problem: Problem) -> dict[str, float]:
        if "continuation" in self.without:
            return super().effective_start(problem)
        entries = self.prepare(problem).space.hyperparameters
        first = {name: (entry.ramp or [entry.start])[0] for name, entry in entries.items()}
        return {n: v for n, v in self.start.items() if n in problem.space and v != first[n]}

    def continued(self, ledger: Ledger) -> list[str]:
        """The names that follow the continuation."""
        untuned = [name for name in ledger.space.hyperparameters if name not in ledger.space.tuned]
        return [] if "continuation" in self.without else untuned


def thresholded(problem: Problem) -> Problem | None:
    """The form of `problem` whose `F` sees the black and white design, if it has one."""
    return problem.thresholded(problem) if problem.thresholded else None
