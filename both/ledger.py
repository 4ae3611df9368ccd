"""The only way from a method to a problem. It does all the counting."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from both import inner
from both.clock import Clock
from both.hypergradient import Unrolled, kernels
from both.inner import State, Step
from both.meter import Meter
from both.optimizers.base import Optimizer
from both.problem import Design, Problem, inner_optimizer, prices
from both.sharing import Compiled, bound
from both.space import Values

Row = dict[str, Any]


class OverBudgetError(RuntimeError):
    """A method asked for work that does not fit the budget. None of it was done.

    Examples:
        >>> ledger = both.Ledger(both.catalogue("mbb_beam", mesh=(16, 8)), budget=1)
        >>> ledger.step(ledger.begin(), ledger.values())
        Traceback (most recent call last):
        both.ledger.OverBudgetError: 2 solves were asked for with 1 left
    """


class DivergedError(ArithmeticError):
    """A method met numbers that are not finite, and cannot go on.

    Examples:
        >>> class Unlucky(both.Method):
        ...     def run(self, ledger, seed):
        ...         raise both.DivergedError("the step is not finite")
        >>> both.run(both.catalogue("mbb_beam", mesh=(16, 8)), Unlucky(), 10).status
        'diverged'
    """


class Point(NamedTuple):
    """A design with its hyperparameters and outer objective."""

    x: Design
    y: Values
    objective: float


class Ledger:
    """A problem with a budget: it charges for work, writes the history and keeps the best design.

    Charges follow the paper: 1 for a value and 2 for a value with its gradient. So a sample of
    `t` inner steps costs `2t + 1`, and a hypergradient through them `4t + 2`, times the number of
    load cases, and eigenproblems add to that. Work that does not fit raises `OverBudgetError`
    before it starts.

    Attributes:
        problem: For its space and settings. Calling its objectives directly is cheating, and
            shows as more real solves than were charged.
        prices: What each kind of work is charged on it.
        x0: The run's starting design.
        best: The point with the lowest finite outer objective so far.
        last: The point evaluated last.
        parts: The named parts of the outer objective or guide that was evaluated last.
        caveat: For the method to set, if the budget was too small for it to work as it should.

    Examples:
        >>> ledger = both.Ledger(both.catalogue("mbb_beam", mesh=(16, 8)), budget=100)
        >>> y = ledger.values({"beta": 4})
        >>> state, _ = ledger.step(ledger.begin(), y)
        >>> objective = ledger.evaluate(state.x, y)
        >>> ledger.charged
        3
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        init: int = 0,
        start: Mapping[str, float] | None = None,
        watch: Callable[[Ledger], None] | None = None,
    ) -> None:
        self.problem, self.prices = problem, prices(problem)
        self.space = problem.space.changed(start=start)
        self.budget = budget
        self.x0 = jax.tree.map(_as_variable, problem.initial(init))
        self.best: Point | None = None
        self.last: Point | None = None
        self.parts: Mapping[str, Any] = {}
        self.caveat = ""
        self._meter = problem.meter or Meter()
        self._meter.failure, self._meter.trouble = None, ""
        self._constants = {
            k: v for k, v in problem.values(init=init).items() if k not in self.space
        }
        self._kernels = kernels(problem)
        self._meter.check()
        self._meter.restart()
        self._uncounted = self._counts()
        self._charged = 0
        self._setup = {"setup": 0, "setup_solves": 0, "setup_factorizations": 0}
        self._inner_steps = 0
        self._seen: Step | None = None
        self._rows: list[Row] = []
        self._watch = watch
        self._clock = Clock()

    @property
    def charged(self) -> int:
        """Solves charged so far."""
        return self._charged

    @property
    def remaining(self) -> int:
        """Solves left in the budget."""
        return self.budget - self._charged

    @property
    def steps_left(self) -> int:
        """The most inner steps that fit together with one `evaluate`; below 1 if none does."""
        return self.prices.steps_within(self.remaining)

    def fits(self, horizon: int) -> bool:
        """Whether a hypergradient through `horizon` steps fits."""
        return self.prices.hypergradient(horizon) <= self.remaining

    def values(self, given: Mapping[str, Any] | None = None) -> Values:
        """A complete `y`: `given`, the run's other starts, and the problem's constants."""
        return self.space.values(given) | self._constants

    def begin(
        self, x: Design = None, clip: float | None = None, recipe: Optimizer | None = None
    ) -> State:
        """Start the inner optimizer afresh, at `x` or at the starting design. Free.

        Adam clips gradients at the problem's norm, or `clip`, or 10 times the first one's.
        `recipe` is an optimizer to use in place of the problem's.
        """
        optimizer = recipe or inner_optimizer(self.problem)
        optimizer = optimizer.clipped_at(self.problem.clip or clip or 0.0)
        return inner.begin(optimizer, self.x0 if x is None else x, self.values())

    def step(self, state: State, y: Values) -> tuple[State, Step]:
        """One inner step, charged 2: the new state, and what was seen at the old one."""
        self._charge(self.prices.gradient)
        state, seen = self._kernels.step(state, y)
        self._inner_steps += 1
        self._seen = Step(*map(float, seen))
        self._meter.check()
        return state, self._seen

    def gradient(self, function: Callable[..., Any], *arguments: Any) -> tuple[Any, Any, Any]:
        """One inner step of a method that brings its own update, charged 2.

        `function(*arguments)` may analyse the structure once, and returns a scalar and anything
        else. The result is that scalar, the rest, and the gradient by the first argument. Pass
        the same function object each time, or it is compiled again.
        """
        self._charge(self.prices.gradient)
        (value, rest), gradient = self._checked(_differentiated(function)(*arguments))
        self._inner_steps += 1
        return float(value), rest, gradient

    def inner_value(self, x: Design, y: Values) -> float:
        """The inner objective alone, charged 1."""
        self._charge(self.prices.value)
        return float(self._checked(self._kernels.inner(x, y)))

    def evaluate(self, x: Design, y: Values) -> float:
        """The outer objective, charged 1; `inf` if not finite. It ends a sample in the history."""
        self._charge(self.prices.value)
        objective, parts = self._checked(self._kernels.outer(x, y))
        return self._record("sample", Point(x, dict(y), float(objective)), parts)

    def evaluate_guide(self, x: Design, y: Values) -> float:
        """The problem's guide, charged 1. It ends a sample whose design is not returned."""
        self._charge(self.prices.value)
        value, self.parts = self._checked(self._kernels.guide(x, y))
        self._write("sample", math.nan, {"guide": float(value)}, y)
        return float(value)

    def hypergradient(
        self, state: State, y: Values, horizon: int, exact: bool = False, guided: bool = False
    ) -> Unrolled:
        """`horizon` inner steps, the outer objective and its derivative, charged `4t + 2`.

        It is a step in the history. With `exact`, the Hessian terms are kept. With `guided`,
        the problem's guide, if it has one, stands in for the outer objective, which stays unknown.
        """
        if horizon < 1:
            raise ValueError(f"the horizon must be at least 1, not {horizon}")
        self._charge(self.prices.hypergradient(horizon))
        guided = guided and self.problem.guide is not None
        unrolled = self._kernels.hypergradient(state, y, horizon, exact, guided)
        self._meter.check()
        self._inner_steps += horizon
        self._seen, self.parts = unrolled.last, unrolled.parts
        if guided:
            self._write("step", math.nan, {"guide": unrolled.objective}, y)
        else:
            point = Point(unrolled.state.x, dict(y), unrolled.objective)
            self._record("step", point, unrolled.parts)
        return unrolled

    def end_setup(self) -> None:
        """Book everything so far as `setup`. Only possible before the first step or sample."""
        if self._rows:
            raise RuntimeError("setup must end before the first step or sample")
        totals = self._totals()
        self._setup = {
            "setup": totals["charged"],
            "setup_solves": totals["solves"],
            "setup_factorizations": totals["factorizations"],
        }
        self._inner_steps, self._seen = 0, None

    def untimed(self) -> AbstractContextManager[None]:
        """A block that `seconds` leaves out, for importing a library. Solves in it still count."""
        return self._clock.paused()

    def _recall(self, point: Point, steps: int) -> float:
        """Book a stored sample, or so many more steps of one, as if it had run."""
        self._charge(self.prices.sample(steps))
        self._inner_steps += steps
        return self._record("sample", point, {})

    def _charge(self, cost: int) -> None:
        if cost > self.remaining:
            raise OverBudgetError(f"{cost} solves were asked for with {self.remaining} left")
        self._charged += cost
        if self.problem.meter is None:
            self._meter.solves += cost

    def _checked(self, result: Any) -> Any:
        """`result` once it is computed, unless the solver failed on the way."""
        result = jax.device_get(result)
        self._meter.check()
        return result

    def _counts(self) -> np.ndarray:
        return np.array([self._meter.solves, self._meter.factorizations, self._meter.iterations])

    def _totals(self) -> Row:
        solves, factorizations, iterations = (self._counts() - self._uncounted).tolist()
        return {
            "charged": self._charged,
            "solves": solves,
            "factorizations": factorizations,
            **({"iterations": iterations} if iterations else {}),
            "seconds": self._clock.seconds,
        }

    @contextmanager
    def _off_the_books(self) -> Iterator[None]:
        before = self._counts()
        try:
            with self._clock.paused():
                yield
        finally:
            self._uncounted += self._counts() - before

    def _record(self, kind: str, point: Point, parts: Mapping[str, Any]) -> float:
        if not math.isfinite(point.objective):
            point = point._replace(objective=math.inf)
        elif self.best is None or point.objective < self.best.objective:
            self.best = point
        self.last, self.parts = point, parts
        self._write(kind, point.objective, parts, point.y)
        if self._watch:
            with self._off_the_books():
                self._watch(self)
                self._meter.check()
        return point.objective

    def _write(self, kind: str, objective: float, parts: Mapping[str, Any], y: Values) -> None:
        row: Row = {
            "step": len(self._rows),
            "kind": kind,
            "inner_steps": self._inner_steps,
            "objective": objective,
            **self._totals(),
        }
        if self._seen is not None:
            row["inner_objective"] = float(self._seen.value)
            row["inner_gradient_norm"] = float(self._seen.gradient_norm)
        named = dict(parts) | {name: y[name] for name in self.space.hyperparameters}
        row |= {k: float(v) for k, v in named.items() if np.ndim(v) == 0 and k not in row}
        self._rows.append(row)
        self._inner_steps, self._seen = 0, None


def _as_variable(leaf: Any) -> jax.Array:
    """A float array of a definite type, so that the first step compiles like the later ones."""
    array = np.asarray(leaf)
    return jnp.asarray(array if array.dtype.kind == "f" else array.astype(np.float64))


@lru_cache(maxsize=8)
def _differentiated(function: Callable[..., Any]) -> Callable[..., Any]:
    return Compiled(_value_and_gradient, bound(function))


def _value_and_gradient(function: Callable[..., Any], *arguments: Any) -> Any:
    return jax.value_and_grad(function, has_aux=True)(*arguments)
