"""The compiled pieces of a problem, and the hypergradient that chains them.

One inner step is compiled once and its pullbacks are chained from Python. That is several times
faster than `lax.scan`, and serves every horizon without compiling again.
"""

import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from both.bilevel import inner
from both.bilevel.inner import State, Step
from both.compiling.pytrees import Bound, Compiled, Pytree, bound
from both.compiling.staging import Program
from both.problem import Design, Problem
from both.space import Values

_NOT_FINITE = (
    "the hypergradient is not finite; look for a root or a quotient at 0, or in the unused branch "
    "of a `where`, as in optax.radam and optax.lbfgs"
)
_NO_SECOND_DERIVATIVE = (
    "a hypergradient needs the second derivative of the inner objective, and JAX has only the "
    "first. Wrap a function that gives a value and a gradient in both.differentiable. JAX says:"
)


class Unrolled(NamedTuple):
    """The end of `t` inner steps.

    Attributes:
        state: Where the inner optimizer stands.
        objective: The outer objective there, or the guide if that was asked for.
        parts: Its named parts.
        gradient: Its derivative by each tuned hyperparameter, in natural units.
        last: What the last inner step saw.
    """

    state: State
    objective: float
    parts: dict[str, Any]
    gradient: Values
    last: Step


def _with_parts(
    objective: Callable[[Design, Values], Any], x: Design, y: Values
) -> tuple[Any, dict[str, Any]]:
    """An objective and its parts, whether or not it names any."""
    result = objective(x, y)
    return result if isinstance(result, tuple) else (result, {})


class Objectives(Pytree):
    """What the compiled pieces need of a problem."""

    traced = ("inner", "outer", "guide", "project")
    static = ("tuned",)

    def __init__(self, problem: Problem) -> None:
        self.inner = bound(problem.inner)
        self.outer = bound(problem.outer)
        self.guide = bound(problem.guide or problem.outer)
        self.project = bound(problem.project)
        self.tuned = problem.space.tuned


class Kernels:
    """The compiled functions of one problem. Nothing here is charged: methods use the ledger."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        objectives = Objectives(problem)
        self.step = Compiled(inner.step, objectives, static=("exact",))
        self.inner = Compiled(Bound.__call__, objectives.inner)
        self.outer = Compiled(_with_parts, objectives.outer)
        self.guide = Compiled(_with_parts, objectives.guide)
        self._forward = Compiled(_recorded_step, objectives, static=("exact",))
        self._turn = Compiled(_outer_gradient, objectives, static=("guided",))

    def hypergradient(
        self,
        state: State,
        path: Sequence[Values],
        exact: bool = False,
        guided: bool = False,
        summed: bool = True,
    ) -> Unrolled:
        """An inner step at each `y` of `path` but the last, and there the outer objective.

        The gradient has a first axis with the derivative by each `y`, unless that is `summed`.
        """
        meter = self.problem.meter
        keeping = meter.keep() if meter else nullcontext()
        with keeping, self._explaining(state, path[0], guided):
            pullbacks, later = [], []
            for y in path[:-1]:
                state, pullback, last = self._forward(state, y, exact=exact)
                pullbacks.append(pullback)
            objective, parts, (moving, gradient) = self._turn(state, path[-1], guided=guided)
            while pullbacks:
                if not summed:
                    later.append(gradient)
                    gradient = jax.tree.map(np.zeros_like, gradient)
                moving, gradient = _pull_back(pullbacks.pop(), (moving, gradient))
            if not summed:
                gradient = jax.tree.map(lambda *each: np.stack(each), gradient, *reversed(later))
            objective, parts, gradient, last = jax.device_get((objective, parts, gradient, last))
        if np.isfinite(objective) and not all(np.isfinite(g).all() for g in gradient.values()):
            warnings.warn(_NOT_FINITE, RuntimeWarning, stacklevel=1)
        return Unrolled(state, float(objective), parts, gradient, last)

    @contextmanager
    def _explaining(self, state: State, y: Values, guided: bool) -> Iterator[None]:
        """Tell a missing second derivative from an error that first derivatives have too."""
        try:
            yield
        except (ValueError, TypeError, NotImplementedError) as error:
            jax.eval_shape(self.step, state, y)
            jax.eval_shape(partial(self._turn, guided=guided), state, y)
            raise ValueError(f"{_NO_SECOND_DERIVATIVE} {error}") from error


def _recorded_step(
    objectives: Objectives, state: State, y: Values, exact: bool
) -> tuple[State, Any, Step]:
    def advance(moving: Any, tuned: Values) -> tuple[Any, tuple[State, Step]]:
        after, seen = inner.step(objectives, _with_moving(state, moving), y | tuned, exact)
        return _moving(after), (after, seen)

    tuned = {name: y[name] for name in objectives.tuned}
    _, pullback, outcome = jax.vjp(advance, _moving(state), tuned, has_aux=True)
    after, seen = outcome
    return after, pullback, seen


def _outer_gradient(
    objectives: Objectives, state: State, y: Values, guided: bool
) -> tuple[Any, dict[str, Any], Any]:
    def outer(moving: Any, tuned: Values) -> tuple[Any, dict[str, Any]]:
        objective = objectives.guide if guided else objectives.outer
        at = _with_moving(state, moving)
        return _with_parts(objective, at.x, y | tuned | at.overrides)

    (objective, parts), cotangent = jax.value_and_grad(outer, (0, 1), has_aux=True)(
        _moving(state), {name: y[name] for name in objectives.tuned}
    )
    return objective, parts, cotangent


def _pulled_back(pullback: Any, cotangent: tuple[Any, Values]) -> tuple[Any, Values]:
    moving, total = cotangent
    moving, tuned = pullback(moving)
    return moving, jax.tree.map(jnp.add, total, tuned)


_pull_back = Program(_pulled_back, donated=(1,))


def _moving(state: State) -> list[Any]:
    """The arrays of a state that can depend on the hyperparameters, with `None` for counters."""
    leaves = jax.tree.leaves((state.x, state.memory))
    return [
        leaf if jnp.issubdtype(jax.typeof(leaf).dtype, jnp.inexact) else None for leaf in leaves
    ]


def _with_moving(state: State, moving: list[Any]) -> State:
    leaves, tree = jax.tree.flatten((state.x, state.memory))
    pairs = zip(leaves, moving, strict=True)
    x, memory = jax.tree.unflatten(tree, [old if new is None else new for old, new in pairs])
    return State(x, memory, state.optimizer)


def program_key(problem: Problem) -> Hashable:
    """It is equal for problems that share their compiled functions."""
    leaves, tree = jax.tree.flatten(Objectives(problem))
    return tree, tuple(map(np.shape, leaves))
