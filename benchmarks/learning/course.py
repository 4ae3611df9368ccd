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

    def __init__(self, lesson: Lesson, trials: Trials, report: Callable[[int], None]) -> None:
        self.lesson = lesson
        self._trials = trials
        self._report = report
        self.rows: list[Record] = []
        self._costs = {"charged": 0, "solves": 0}
        reserved = (1 + VALIDATIONS) * _price_of_runs(lesson.validation)
        self._training_budget = lesson.settings.budget - reserved
        self.left = self._training_budget
        least = 2 * self.price({"guided": True})
        if self.left < least:
            raise InputError(
                f"{lesson.path}: learn: budget: it must be at least {reserved + least:,} to try "
                "and to validate a few schedules on these problems"
            )
        self._leader = Rated(math.inf, lesson.knots.usual)
        self.usual = self._validated(lesson.knots.usual)
        self.chosen = self.usual
        self._validations = 0
        self._last_validated = lesson.knots.usual

    def price(self, how: dict[str, bool] | None = None) -> int:
        """The most that one rating is charged, with a hypergradient if `how` is given."""
        training = self.lesson.training
        if how is None:
            return _price_of_runs(training)
        price = sum(each.prices.hypergradient(each.steps) for each in training)
        if how["guided"]:
            price += sum(each.prices.value for each in training)
        return price

    def rate(self, schedule: Schedule, how: dict[str, bool] | None = None) -> list[Record]:
        """The trials on the training problems. `rows` then ends with their mean."""
        price = self.price(how)
        if price > self.left:
            raise OverBudgetError(f"{price} solves were asked for with {self.left} left")
        spent = self._training_budget - self.left
        due = spent * VALIDATIONS // self._training_budget
        if due > self._validations:
            self._validations = due
            self.validate()
        found = self._trials(self.lesson.training, schedule, how)
        self.left -= sum(each["charged"] for each in found)
        objective = self._booked("training", found)
        if objective < self._leader.objective:
            self._leader = Rated(objective, schedule)
        return found

    def validate(self) -> None:
        """Hold the best schedule in training against the chosen one, unless it has been."""
        if self._leader.schedule == self._last_validated:
            return
        self._last_validated = self._leader.schedule
        rated = self._validated(self._leader.schedule)
        if rated.objective < self.chosen.objective:
            self.chosen = rated

    def _validated(self, schedule: Schedule) -> Rated:
        found = self._trials(self.lesson.validation, schedule)
        return Rated(self._booked("validation", found), schedule)

    def _booked(self, kind: str, found: list[Record]) -> float:
        """Add the trials to the costs and to the learning curve. Returns their mean `F`."""
        for cost in self._costs:
            self._costs[cost] += sum(each[cost] for each in found)
        objective = mean(found)
        self.rows.append(self._costs | {kind: objective})
        self._report(self._costs["charged"])
        return objective


def mean(found: list[Record]) -> float:
    objectives = [each["objective"] for each in found]
    return math.inf if None in objectives else float(np.mean(objectives))


def _price_of_runs(examples: list[Example]) -> int:
    """The charge of one run on each example, with no hypergradient."""
    return sum(each.prices.sample(each.steps) for each in examples)
