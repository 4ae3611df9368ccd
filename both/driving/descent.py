"""One design on its way down, for tuners that act during a run."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from both.accounting.ledger import Ledger, OverBudgetError
from both.compiling.pytrees import Bound, Compiled, bound
from both.problem import Design, Problem
from both.result import Result, open_run, whole
from both.space import Values


@dataclass(frozen=True, eq=False)
class Seen:
    """What a step saw of the design that it analysed. None of it takes a further solve.

    All but `value`, the inner objective, are `None` on a problem that has no `density`.
    """

    value: float
    _problem: Problem = field(repr=False)
    _density: Compiled | None = field(repr=False)
    _y: Values = field(repr=False)
    _before: Design = field(repr=False)
    _after: Design = field(repr=False)

    @cached_property
    def density(self) -> Any:
        """The physical densities, as the inner objective sees them: gray, and perhaps eroded."""
        return self._density_of(self._before)

    @property
    def grayness(self) -> Any:
        """The mean of `4 * density * (1 - density)`, which is 0 for black and white."""
        if self.density is None:
            return None
        densities = self._problem.capabilities.densities
        mean = densities.region.mean if densities else np.mean
        return float(mean(4 * self.density * (1 - self.density)))

    @cached_property
    def change(self) -> Any:
        """The most that the step changed any density."""
        if self.density is None:
            return None
        return float(np.abs(self._density_of(self._after) - self.density).max())

    def _density_of(self, x: Design) -> np.ndarray | None:
        return np.asarray(self._density(x, self._y)) if self._density else None


class Descent:
    """A design that descends step by step, under hyperparameters that you may change at each.

    Args:
        problem: Any `Problem` that is not replayed.
        budget: The limit on charged solves.
        init: Which starting design.

    Examples:
        >>> descent = both.Descent(both.catalogue("mbb_beam", mesh=(16, 8)), budget=100)
        >>> beta = 1.0
        >>> while not descent.spent:
        ...     if descent.step({"beta": beta}, steps=5).grayness > 0.1:
        ...         beta = min(2 * beta, 15)
        >>> descent.result().scores["usable"]
        True
    """

    _end: Callable[[], Result] | None = None

    def __init__(self, problem: Problem, budget: int, *, init: int = 0) -> None:
        if not isinstance(problem, Problem):
            raise TypeError('problem: give a both.Problem, such as both.catalogue("roof")')
        self._ledger, self._end = open_run(problem, budget, init)
        self._open()
        if self.spent:
            least = self._ledger.prices.sample(1)
            raise ValueError(f"budget: {budget} is too small for one step, which costs {least}")

    @classmethod
    def on(cls, ledger: Ledger, solves: int | None = None) -> Self:
        """A descent from the starting design, on the ledger that a `Method` is given.

        If it is meant to be shorter than the budget, give its `solves`. A problem that mends then
        does so within those, and the descent is `spent` after them.
        """
        descent = object.__new__(cls)
        descent._ledger = ledger
        descent._open()
        if solves is not None:
            descent._state = ledger.planned(descent._state, solves)
        return descent

    def _open(self) -> None:
        ledger = self._ledger
        if ledger.problem.replay:
            raise ValueError("a replayed problem has only whole samples; use both.BlackBox")
        self._state = ledger.begin()
        self._y = ledger.usual()
        self._moved = False
        density = ledger.problem.density
        self._density = Compiled(Bound.__call__, bound(density)) if density else None
        rate = ledger.space[ledger.space.step]
        self._has_rate = rate.start is not None or rate.usual is not None

    @property
    def charged(self) -> int:
        """Solves charged so far, to this descent and to its forks."""
        return self._ledger.charged

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self._ledger.charged / self._ledger.budget

    @property
    def spent(self) -> bool:
        """Whether no further step fits the budget. The steps leave room for one `evaluate`."""
        mender = self._state.mender
        return self._ledger.steps_left < 1 or bool(mender and mender.spent)

    @property
    def best_objective(self) -> float:
        """The lowest `F` that this descent or its forks have evaluated, or `inf` if none has.

        With multipliers or mending, the steps evaluate `F` too.
        """
        best = self._ledger.best
        return best.objective if best else math.inf

    def step(self, values: Mapping[str, Any] | None = None, steps: int = 1) -> Seen:
        """Take `steps` inner steps, or as many as fit, each charged 2. Returns what the last saw.

        Args:
            values: Those of the tuned hyperparameters that change, in natural units. The others
                stay as they were, which at first is at their usual values.

        Raises:
            ValueError: If a name is unknown or a value is out of bounds. Nothing is charged.
            OverBudgetError: If no step fits.
        """
        ledger = self._ledger
        steps = whole("steps", steps)
        changed = ledger.space.accepted("values", values or {})
        if not (self._has_rate or "lr" in changed):
            raise ValueError("lr: the problem names no usual learning rate, so give one")
        ledger.require(ledger.prices.sample(1))
        if self.spent:
            raise OverBudgetError("the descent has ended; step only while it is not `spent`")
        self._y = self._y | changed
        self._has_rate = True
        self._moved = True
        while steps and not self.spent:
            before = self._state.x
            steps = steps - 1
            self._state, step = ledger.step(self._state, self._y, check=False)
        return Seen(step.value, ledger.problem, self._density, self._y, before, self._state.x)

    def evaluate(self) -> float:
        """`F` of the present design, charged 1. A run returns the best design that it evaluated."""
        objective = self._ledger.evaluate(self._state.x, self._y | self._state.overrides)
        self._moved = False
        return objective

    def fork(self) -> Self:
        """An independent copy, with the optimizer's memory, that spends the same budget."""
        fork = copy.copy(self)
        fork._state = self._state._replace(mender=copy.copy(self._state.mender))
        return fork

    def result(self) -> Result:
        """End the run, for all forks, and judge its best design. The present one is evaluated
        first, if that is still to do and fits."""
        if not self._end:
            raise RuntimeError("a method's descent has no result of its own; `both.run` gives it")
        if self._moved and self._ledger.remaining >= self._ledger.prices.value:
            self.evaluate()
        return self._end()
