"""The two ways to learn a schedule: by BOTH's hypergradient, or by any sampler."""

from contextlib import suppress

import numpy as np

from benchmarks.learning.course import Course, mean
from both import Both, Hyperparameter, Ledger, Method, OverBudgetError, Problem, Space
from both.accounting.costs import Prices
from both.driving.black_box import TABLE_LENGTHS, flat_names
from both.problem import Recalled
from both.space import Values

_RATE = 0.08
"""Adam's first learning rate on the unit cube, unless the method gives `outer_lr`."""
_B1 = 0.5
"""The decay of Adam's first moments."""
_B2 = 0.9
"""The decay of Adam's second moments."""
_FLOOR = 0.1
"""This share of the mean second moment is added to that of each knot."""
_LINEAR_RANGE = 0.05
"""Within about this distance of the first `F`, a sampler sees `F` on a linear scale."""


def learn(course: Course) -> None:
    """Spend the course's budget, and validate the last leader."""
    method = course.lesson.method
    with suppress(OverBudgetError):
        if isinstance(method, Both):
            _descend(course, method)
        else:
            _sample(course, method)
    course.validate()


def _descend(course: Course, method: Both) -> None:
    """Adam on the knots, at a rate that falls to 0.

    The problems' gradients differ in length by orders of magnitude, so each counts with a length of
    1. A floor under the second moments keeps a knot that hardly matters from following noise.
    """
    knots = course.lesson.knots
    how = {"exact": method.exact, "guided": method.guided}
    rate = method.outer_lr or _RATE
    point = knots.start
    first_moment = np.zeros(())
    second_moment = np.zeros(())
    steps = (course.left - course.price()) // course.price(how)
    for step in range(steps):
        schedule = knots.schedule(point)
        found = course.rate(schedule, how)
        gradients = [_unit(knots.gradient(schedule, each["slopes"])) for each in found]
        gradient = np.mean(gradients, axis=0)
        first_moment = _B1 * first_moment + (1 - _B1) * gradient
        second_moment = _B2 * second_moment + (1 - _B2) * gradient**2
        floored = second_moment + _FLOOR * second_moment.mean()
        size = np.sqrt(floored / (1 - _B2 ** (step + 1)))
        direction = first_moment / (1 - _B1 ** (step + 1)) / np.maximum(size, 1e-300)
        point = (point - rate * (1 - step / steps) * direction).clip(0, 1)
    course.rate(knots.schedule(point))


def _unit(gradient: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(gradient)
    return gradient / length if 0 < length < np.inf else np.zeros_like(gradient)


def _sample(course: Course, method: Method) -> None:
    """The sampler sees a replayed problem whose hyperparameters are the knots."""
    answers = _Answers(course)
    steps = TABLE_LENGTHS[0]
    start = course.lesson.knots.start.ravel().clip(0, 1).tolist()
    entries = {k: Hyperparameter(0, 1, at) for k, at in zip(answers.names, start, strict=True)}
    problem = Problem(
        inner=lambda x, y: 0.0,
        outer=lambda x, y: 0.0,
        initial=lambda init: 0.0,
        space=Space(entries | {"lr": Hyperparameter(0, 1, 1)}, tuple(entries)),
        protocol="practice",
        replay=answers,
    )
    budget = course.left // course.price() * Prices().sample(steps)
    whole = {"most_steps": steps} if hasattr(method, "most_steps") else {}
    method.model_copy(update=whole).run(Ledger(problem, budget), course.lesson.settings.seed)


class _Answers:
    """Tells a sampler the mean `F`, on a scale that is logarithmic far from the first.

    That keeps the order of any two schedules. Otherwise one broken design would hide from a
    Gaussian process the differences among the good ones.
    """

    def __init__(self, course: Course) -> None:
        self._course = course
        self._knots = course.lesson.knots
        row = Hyperparameter(0, 1, shape=self._knots.start.shape[1:])
        self.names = [key for name in self._knots.entries for key in flat_names(name, row)]
        self._first: float | None = None

    def recall(self, y: Values, steps: int) -> Recalled:
        point = np.reshape([y[name] for name in self.names], self._knots.start.shape)
        objective = mean(self._course.rate(self._knots.schedule(point)))
        if self._first is None and np.isfinite(objective):
            self._first = objective
        rescaled = np.arcsinh((objective - (self._first or 0)) / _LINEAR_RANGE)
        return Recalled(0.0, TABLE_LENGTHS[0], float(rescaled), True)
