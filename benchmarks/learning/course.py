"""The rules of every learner: one budget, one objective, and one choice at the end."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis.io.format import Record
from benchmarks.errors import InputError
from benchmarks.learning.lesson import Example, Lesson
from benchmarks.learning.trials import Trials
from both import OverBudgetError, Schedule

VALIDATIONS = 4
"""The best schedule in training is validated so many times, at even shares of the budget."""


class Rated(NamedTuple):
    """A schedule, with its mean `F` over some problems. One failure spoils a mean, as it should."""

    objective: float
    schedule: Schedule


class Course:
    """Rates schedules on the training problems, and chooses among them on the validation ones.

    Attributes:
        rows: The learning curve: the `charged` and the real `solves` so far, and the mean `F` in
            `training` or in `validation`.
        usual: The usual schedule on the validation problems.
        chosen: The best on them, which is the usual one unless another beats it.
    """

    def __init__(self, lesson: Lesson, trials: Trials, tell: Callable[[int], None]) -> None:
        self.lesson, self._trials, self._tell = lesson, trials, tell
        self.rows: list[Record] = []
        self._costs = {"charged": 0, "solves": 0}
        reserved = (1 + VALIDATIONS) * _plain(lesson.validation)
        self._total = self.left = lesson.settings.budget - reserved
        if self.left < (least := 2 * self.price({"guided": True})):
            raise InputError(
                f"{lesson.path}: learn: budget: it must be at least {reserved + least:,} to try "
                "and to validate a few schedules on these problems"
            )
        self._leader = Rated(math.inf, lesson.knots.usual)
        self.usual = self.chosen = self._validated(lesson.knots.usual)
        self._validations, self._last = 0, lesson.knots.usual

    def price(self, how: dict[str, bool] | None = None) -> int:
        """The most that one rating is charged, with a hypergradient if `how` is given."""
        training = self.lesson.training
        if how is None:
            return _plain(training)
        return sum(
            e.prices.hypergradient(e.steps) + how["guided"] * e.prices.value for e in training
        )

    def rate(self, schedule: Schedule, how: dict[str, bool] | None = None) -> list[Record]:
        """The trials on the training problems. `rows` then ends with their mean."""
        if (price := self.price(how)) > self.left:
            raise OverBudgetError(f"{price} solves were asked for with {self.left} left")
        due = (self._total - self.left) * VALIDATIONS // self._total
        if due > self._validations:
            self._validations = due
            self.validate()
        found = self._trials(self.lesson.training, schedule, how)
        self.left -= sum(each["charged"] for each in found)
        if (objective := self._booked("training", found)) < self._leader.objective:
            self._leader = Rated(objective, schedule)
        return found

    def validate(self) -> None:
        """Hold the best schedule in training against the chosen one, unless it has been."""
        if self._leader.schedule != self._last:
            self._last = self._leader.schedule
            if (rated := self._validated(self._last)).objective < self.chosen.objective:
                self.chosen = rated

    def _validated(self, schedule: Schedule) -> Rated:
        found = self._trials(self.lesson.validation, schedule)
        return Rated(self._booked("validation", found), schedule)

    def _booked(self, kind: str, found: list[Record]) -> float:
        self._costs = {k: n + sum(each[k] for each in found) for k, n in self._costs.items()}
        self.rows.append(self._costs | {kind: (objective := mean(found))})
        self._tell(self._costs["charged"])
        return objective


def mean(found: list[Record]) -> float:
    objectives = [each["objective"] for each in found]
    return math.inf if None in objectives else float(np.mean(objectives))


def _plain(examples: list[Example]) -> int:
    return sum(each.prices.sample(each.steps) for each in examples)
