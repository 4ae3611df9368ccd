"""What the algorithms share."""

from abc import abstractmethod

from pydantic import NonNegativeInt

from both.accounting.ledger import Ledger
from both.bilevel.rounds import Rounds, Stepping
from both.method import Method
from both.problem import Problem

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
        rounds = Rounds(ledger, Stepping.of(self))
        self.optimize(rounds)
        rounds.close()

    def minimum_budget(self, problem: Problem) -> int:
        return Stepping.of(self).minimum_budget(problem)


def thresholded(problem: Problem) -> Problem | None:
    """The form of `problem` whose `F` sees the black and white design, if it has one."""
    return problem.thresholded(problem) if problem.thresholded else None
