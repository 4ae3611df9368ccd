"""The only way from a method to a problem. It does all the counting."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import takewhile
from typing import Any, NamedTuple, NoReturn

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.books import TURN, Books
from both.accounting.descents import Descents
from both.bilevel import inner
from both.bilevel.hypergradient import Kernels, Unrolled
from both.bilevel.inner import State, Step
from both.compiling.forking import refuse_if_forked
from both.compiling.pytrees import Compiled, bound
from both.mending.mender import Mender
from both.optimizers.base import Optimizer
from both.problem import Design, Problem, Recalled, inner_optimizer, prices
from both.schedule import Schedule
from both.space import Values


class OverBudgetError(RuntimeError):
    """A method asked for work that does not fit the budget. None of it was done.

    A method may let it end its run, which is an ordinary end.

    Examples:
        >>> ledger = both.Ledger(both.catalogue("mbb_beam", mesh=(16, 8)), budget=1)
        >>> ledger.step(ledger.begin(), ledger.values())
        Traceback (most recent call last):
        both.accounting.ledger.OverBudgetError: 2 solves were asked for with 1 left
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
    before it starts, and a `y` with an unknown name or a value out of bounds raises `ValueError`.

    Attributes:
        problem: For its space and settings. In `both.run`, whatever a method solves by calling it
            directly is charged too, and fails the budget check.
        prices: What each kind of work is charged on it.
        x0: The run's starting design.
        best: The point with the lowest finite outer objective so far.
        last: The point evaluated last.
        latest: The last design that a step has analysed, whose `F` is not known.
        parts: The named parts of the outer objective or guide that was evaluated last.
        caveat: For the method to set, if the budget was too small for it to work as it should.
        chosen_by_model: For a sampler with a model to set: how many samples that model chose.
        schedule: For a method that chooses a schedule to set, so that the result has it.
        descents: Counts the samples and the longest descent. A method that steps with `gradient`
            calls `descents.begin()` before each of its descents.
        books: The costs and the history so far. Their form is internal.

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
        refuse_if_forked()
        if not isinstance(init, int | np.integer) or init < 0:
            raise ValueError(f"init: should be a whole number that is not negative, not {init!r}")
        self.problem = problem
        self.prices = prices(problem)
        self.space = problem.space.changed(start=start)
        self.budget = budget
        self.x0 = jax.tree.map(_as_variable, problem.initial(init))
        self.best: Point | None = None
        self.last: Point | None = None
        self.latest: Point | None = None
        self.parts: Mapping[str, Any] = {}
        self._last_parts: Mapping[str, Any] = {}
        self.caveat = ""
        self.chosen_by_model: int | None = None
        self.schedule: Schedule | None = None
        self.descents = Descents()
        self.books = Books(problem.meter, budget)
        self._start = dict(start or {})
        self._watch = watch
        self._closed = False
        self._kernels = Kernels(problem)
        self._inner_steps = 0
        self._seen: Step | None = None
        self._newest: State | None = None
        meter = self.books.meter
        with self.books.aside():
            meter.failure = None
            meter.trouble = ""
            values = problem.values(init=init)
            self._constants = {name: values[name] for name in values if name not in self.space}
            meter.restart()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a copy would spend solves that the budget never sees, so this cannot be copied or "
            "sent to another process. Use threads, as Optuna's n_jobs and joblib's "
            'prefer="threads" do, or make one with a budget of its own in each process.'
        )

    @property
    def charged(self) -> int:
        """Solves charged so far."""
        return self.books.charged

    @property
    def remaining(self) -> int:
        """Solves left in the budget."""
        return self.budget - self.charged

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

    def usual(self) -> Values:
        """The `y` of a practitioner: as `values`, but what is tuned or has no start is at its
        `usual` value, unless the run's own `start` names it."""
        usual = {}
        for name, entry in self.space.hyperparameters.items():
            free = name in self.space.tuned or entry.start is None
            if free and entry.usual is not None and name not in self._start:
                usual[name] = entry.clip(entry.usual)
        return self.values(usual)

    def begin(
        self, x: Design = None, clip: float | None = None, recipe: Optimizer | None = None
    ) -> State:
        """Start the inner optimizer afresh, at `x` or at the starting design. Free.

        Adam clips gradients at the problem's norm, or `clip`, or 10 times the first one's.
        `recipe` is an optimizer to use in place of the problem's.
        """
        optimizer = recipe or inner_optimizer(self.problem)
        optimizer = optimizer.clipped_at(self.problem.clip or clip or 0.0)
        state = inner.begin(optimizer, self.x0 if x is None else x, self.values())
        return self.planned(state, self.remaining)

    def planned(self, state: State, solves: int, share: float = 0.0) -> State:
        """`state` as the start of a descent of so many `solves`, and not of all that are left.

        That matters where the problem mends, as it then looks late in each descent. A design that
        is not new may have a `share` of a whole descent behind it.
        """
        if not self.problem.capabilities.mending:
            return state
        return state._replace(mender=Mender(self, min(solves, self.remaining), share))

    def step(self, state: State, y: Values, check: bool = True) -> tuple[State, Step]:
        """One inner step, charged 2: the new state, and what was seen at the old one.

        `check=False` is for a `y` that is already checked, and for the learning-rate probe. With
        multipliers, an `evaluate` comes first at every few steps, and with mending one may follow.
        """
        if check:
            self._check(y)
        mender = state.mender
        progress = mender.progress if mender else 0.0
        state = self._with_feedback(state, y, self.prices.sample(1))
        with self._paying(self.prices.gradient):
            thickened = mender.thickened(y) if mender else y
            after, seen = self._kernels.step(state._replace(mender=None), thickened)
            after = after._replace(mender=mender)
            self._newest = after
            seen = Step(*map(float, seen))
            self._seen = seen
            self._inner_steps += 1
        self.descents.step(state.x, after.x)
        if math.isfinite(seen.value):
            self.latest = Point(state.x, y | state.overrides, math.nan)
        if mender:
            mender.after(1, progress, after.x, y, seen.value)
        return after, seen

    def gradient(self, function: Callable[..., Any], *arguments: Any) -> tuple[Any, Any, Any]:
        """One inner step of a method that brings its own update, charged 2.

        `function(*arguments)` may analyse the structure once, and returns a scalar and anything
        else. The result is that scalar, the rest, and the gradient by the first argument. Pass
        the same function object each time, or it is compiled again.
        """
        differentiated = Compiled(_value_and_gradient, bound(function))
        with self._paying(self.prices.gradient):
            (value, aux), gradient = jax.device_get(differentiated(*arguments))
            self._inner_steps += 1
        self.descents.own_step()
        return float(value), aux, gradient

    def inner_value(self, x: Design, y: Values) -> float:
        """The inner objective alone, charged 1."""
        with self._paying(self.prices.value, y):
            return float(self._kernels.inner(x, y))

    def evaluate(self, x: Design, y: Values) -> float:
        """The outer objective, charged 1; `inf` if not finite. It ends a sample in the history.

        It is free for a design that mending has just looked at.
        """
        mender = None
        if self._newest and x is self._newest.x:
            y = y | self._newest.overrides
            mender = self._newest.mender
        if mender:
            known = mender.known(x)
            if known is not None:
                return known
            y = mender.for_a_look(x, y)
        with self._paying(self.prices.value, y):
            objective, parts = jax.device_get(self._kernels.outer(x, y))
        objective = self._record("sample", Point(x, dict(y), float(objective)), parts)
        if mender:
            mender.saw(x, y, objective)
        return objective

    def evaluate_guide(self, x: Design, y: Values) -> float:
        """The problem's guide, charged 1. It ends a sample whose design is not returned."""
        with self._paying(self.prices.value, y):
            value, self.parts = jax.device_get(self._kernels.guide(x, y))
        self._write("sample", math.nan, {"guide": float(value)}, y)
        return float(value)

    def recall(self, y: Values, steps: int, paid: int = 0) -> Recalled | None:
        """On a replayed problem, the stored sample of at most `steps` that is nearest to `y`.

        It is charged as if it had run, less the `paid` steps. There is none if it has no more.
        """
        if not self.problem.replay:
            return None
        found = self.problem.replay.recall(y, steps)
        if not found or found.steps <= paid:
            return None
        with self._paying(self.prices.sample(found.steps - paid)):
            self._inner_steps += found.steps - paid
        self.descents.reach(found.steps, anew=not paid)
        objective = self._record("sample", Point(found.place, y, found.objective), {})
        return found._replace(objective=objective)

    def hypergradient(
        self, state: State, y: Values, horizon: int, exact: bool = False, guided: bool = False
    ) -> Unrolled:
        """`horizon` inner steps, the outer objective and its derivative, charged `4t + 2`.

        It is a step in the history. With `exact`, the Hessian terms are kept. With `guided`,
        the problem's guide, if it has one, stands in for the outer objective, which stays unknown.
        """
        if horizon < 1:
            raise ValueError(f"the horizon must be at least 1, not {horizon}")
        return self._unrolled(state, [y] * (horizon + 1), exact, guided, summed=True)

    def hypergradient_along(
        self, state: State, path: Sequence[Values], exact: bool = False, guided: bool = False
    ) -> Unrolled:
        """As `hypergradient`, with a `y` for each inner step and a last for the outer objective.

        The gradient has a first axis, with the derivative by each `y` of `path`.
        """
        if len(path) < 2:
            raise ValueError("path: give a y for at least one step, and one for the objective")
        for y in path[:-1]:
            self._check(y)
        return self._unrolled(state, path, exact, guided, summed=False)

    def _unrolled(
        self, state: State, path: Sequence[Values], exact: bool, guided: bool, summed: bool
    ) -> Unrolled:
        horizon = len(path) - 1
        y = path[-1]
        guided = guided and self.problem.guide is not None
        self._check(y)
        mender = state.mender
        progress = mender.progress if mender else 0.0
        state = self._with_feedback(state, path[0], self.prices.hypergradient(horizon))
        with self._paying(self.prices.hypergradient(horizon)):
            thickened = [mender.thickened(each) for each in path] if mender else path
            state = state._replace(mender=None)
            unrolled = self._kernels.hypergradient(state, thickened, exact, guided, summed)
        unrolled = unrolled._replace(state=unrolled.state._replace(mender=mender))
        self._inner_steps += horizon
        self.descents.step(state.x, unrolled.state.x, horizon)
        self._seen = unrolled.last
        self._newest = unrolled.state
        self.parts = unrolled.parts
        if guided:
            self._write("step", math.nan, {"guide": unrolled.objective}, y)
        else:
            point = Point(unrolled.state.x, y | unrolled.state.overrides, unrolled.objective)
            self._record("step", point, unrolled.parts)
        if mender:
            mender.after(horizon, progress, unrolled.state.x, y, float(unrolled.last.value))
        return unrolled

    def _with_feedback(self, state: State, y: Values, coming: int) -> State:
        """Give an optimizer the parts of `F` that it waits for, if the `coming` work still fits.

        They are free if the method has just evaluated this design.
        """
        if not state.optimizer.needs_feedback(state.memory):
            return state
        if not (self.last and self.last.x is state.x):
            if self.remaining < coming + self.prices.value:
                return state
            self.evaluate(state.x, y | state.overrides)
        return state._replace(memory=state.optimizer.observe(state.memory, self._last_parts, y))

    def lowest_since(self, charged: int) -> float:
        """The lowest `F` after that charge. With multipliers, a sample has evaluated several."""
        rows = takewhile(lambda row: row["charged"] > charged, reversed(self.books.rows))
        return min(row["objective"] for row in rows)

    def end_setup(self) -> None:
        """Book everything so far as `setup`. Only possible before the first step or sample."""
        self.books.end_setup()
        self.descents = Descents()
        self._inner_steps = 0
        self._seen = None

    def spend_at_most(self, solves: int) -> None:
        """Give up the budget beyond `solves`, for a method whose plan is shorter."""
        self.budget = min(self.budget, solves)

    def close(self) -> None:
        """Refuse all further work, as it could profit from what the judge has said."""
        self._closed = True

    def untimed(self) -> AbstractContextManager[None]:
        """A block that `seconds` leaves out, for importing a library. Solves in it still count."""
        return self.books.clock.paused()

    def require(self, cost: int) -> None:
        """Raise unless work of this charge may still be done."""
        refuse_if_forked()
        if self._closed:
            raise RuntimeError("the judge has spoken, so this run is closed; make a new one")
        self.books.settle()
        if cost > self.remaining:
            raise OverBudgetError(f"{cost} solves were asked for with {self.remaining} left")

    @contextmanager
    def _paying(self, cost: int, y: Values | None = None) -> Iterator[None]:
        if y is not None:
            self._check(y)
        with TURN:
            self.require(cost)
            with self.books.paying(cost):
                yield

    def _check(self, y: Values) -> None:
        self.space.check({name: value for name, value in y.items() if name not in self._constants})

    def _record(self, kind: str, point: Point, parts: Mapping[str, Any]) -> float:
        """Keep an evaluated point, write its row, and tell the watcher. Returns its objective."""
        with TURN:
            if not math.isfinite(point.objective):
                point = point._replace(objective=math.inf)
            elif self.best is None or point.objective < self.best.objective:
                self.best = point
            self.last = point
            self.parts = parts
            self._last_parts = parts
            self._write(kind, point.objective, parts, point.y)
            if self._watch:
                with self.books.aside():
                    self._watch(self)
        return point.objective

    def _write(self, kind: str, objective: float, parts: Mapping[str, Any], y: Values) -> None:
        """Write a row of the history, with what the last inner step saw."""
        named = dict(parts) | {name: y[name] for name in self.space.hyperparameters}
        if self._seen:
            of_the_step = {
                "inner_objective": self._seen.value,
                "inner_gradient_norm": self._seen.gradient_norm,
            }
            others = {name: value for name, value in named.items() if name not in of_the_step}
            named = of_the_step | others
        first = {"kind": kind, "inner_steps": self._inner_steps, "objective": objective}
        self.books.write(first, named)
        self._inner_steps = 0
        self._seen = None


def _as_variable(leaf: Any) -> jax.Array:
    """A float array of a definite type, so that the first step compiles like the later ones."""
    array = np.asarray(leaf)
    return jnp.asarray(array if array.dtype.kind == "f" else array.astype(np.float64))


def _value_and_gradient(function: Callable[..., Any], *arguments: Any) -> Any:
    return jax.value_and_grad(function, has_aux=True)(*arguments)
