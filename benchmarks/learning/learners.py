"""The two ways to learn a schedule: by BOTH's hypergradient, or by any sampler."""

from contextlib import suppress

import numpy as np

from benchmarks.learning.course import Course, mean
from both import Both, Hyperparameter, Ledger, Method, OverBudgetError, Problem, Space
from both.accounting.costs import Prices
from both.driving.black_box import TABLE_LENGTHS, flat_names
from both.problem import Recalled
from both.space import Values

_RATE, _B1, _B2, _FLOOR = 0.08, 0.5, 0.9, 0.1
_FINE = 0.05


def learn(course: Course) -> None:
    """Spend the course's budget, and validate the last leader."""
    method = course.lesson.method
    with suppress(OverBudgetError):
        _descend(course, method) if isinstance(method, Both) else _sample(course, method)
    course.validate()


def _descend(course: Course, method: Both) -> None:
    """Adam on the knots, at a rate that falls to 0.

    The problems' gradients differ in length by orders of magnitude, so each counts with a length of
    1. A floor under the second moments keeps a knot that hardly matters from following noise.
    """
    knots, how = course.lesson.knots, {"exact": method.exact, "guided": method.guided}
    point, first, second = knots.start, np.zeros(()), np.zeros(())
    steps = (course.left - course.price()) // course.price(how)
    for step in range(steps):
        found = course.rate(schedule := knots.schedule(point), how)
        gradient = np.mean([_unit(knots.gradient(schedule, f["slopes"])) for f in found], axis=0)
        first, second = _B1 * first + (1 - _B1) * gradient, _B2 * second + (1 - _B2) * gradient**2
        size = np.sqrt((second + _FLOOR * second.mean()) / (1 - _B2 ** (step + 1)))
        direction = first / (1 - _B1 ** (step + 1)) / np.maximum(size, 1e-300)
        point = (point - (method.outer_lr or _RATE) * (1 - step / steps) * direction).clip(0, 1)
    course.rate(knots.schedule(point))


def _unit(gradient: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(gradient)
    return gradient / length if 0 < length < np.inf else np.zeros_like(gradient)


def _sample(course: Course, method: Method) -> None:
    """The sampler sees a replayed problem whose hyperparameters are the knots."""
    answers, steps = _Answers(course), TABLE_LENGTHS[0]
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
        self._course, self._knots = course, course.lesson.knots
        row = Hyperparameter(0, 1, shape=self._knots.start.shape[1:])
        self.names = [key for name in self._knots.entries for key in flat_names(name, row)]
        self._first: float | None = None

    def recall(self, y: Values, steps: int) -> Recalled:
        point = np.reshape([y[name] for name in self.names], self._knots.start.shape)
        objective = mean(self._course.rate(self._knots.schedule(point)))
        if self._first is None and np.isfinite(objective):
            self._first = objective
        told = np.arcsinh((objective - (self._first or 0)) / _FINE)
        return Recalled(0.0, TABLE_LENGTHS[0], float(told), True)
