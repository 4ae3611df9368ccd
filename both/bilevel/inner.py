"""One inner step: the gradient of the inner objective, and an optimizer's update."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from both.compiling.pytrees import bound
from both.optimizers.base import Optimizer, Slope
from both.optimizers.clipping import dot, norm
from both.space import Design, Values


class State(NamedTuple):
    """A design on its way down, with the optimizer that moves it and that optimizer's memory.

    On a problem that mends, it has its descent's `mender` too. Compiled code never sees that.
    """

    x: Design
    memory: Any
    optimizer: Optimizer
    mender: Any = None

    @property
    def overrides(self) -> Values:
        """The entries of `y` that the optimizer sets itself. `F` needs them."""
        return self.optimizer.overrides(self.memory)

    def __getattr__(self, name: str) -> Any:
        """The fields of the memory, such as `adam` and `clip`."""
        return getattr(self.memory, name)


class Step(NamedTuple):
    """What an inner step saw at the design that it left.

    Attributes:
        value: The inner objective.
        gradient_norm: The norm of its gradient, before clipping.
        slope: The change in the objective that the gradient predicts for the step taken.
    """

    value: Any
    gradient_norm: Any
    slope: Any


@jax.jit
def begin(optimizer: Optimizer, x: Design, y: Values) -> State:
    """A state that remembers nothing."""
    return State(x, optimizer.init(x, y), optimizer)


def update(project: Any, state: State, slope: Slope, y: Values) -> State:
    """Take the optimizer's step and return into the design's box."""
    x, memory = state.optimizer.update(state.x, state.memory, slope, y)
    return State(project(x) if project else x, memory, state.optimizer)


def step(problem: Any, state: State, y: Values, exact: bool = False) -> tuple[State, Step]:
    """One inner step on whatever has the `inner` and `project` of a `Problem`.

    Unless `exact`, the design is frozen inside the gradient, which makes derivatives of this
    function the paper's pseudo first-order ones: no Hessian, but the mixed derivative in `y`.
    """
    at = state.x if exact else jax.lax.stop_gradient(state.x)
    slope = state.optimizer.slope(problem.inner, at, state.memory, y)
    # Redoing the update's arithmetic in the backward pass is cheaper than storing it.
    after = jax.checkpoint(update)(bound(problem.project), state, slope, y)
    moved = jax.tree.map(jnp.subtract, after.x, state.x)
    return after, Step(slope.value, norm(slope.gradient), dot(slope.gradient, moved))
