"""The inner optimizer: one step of Adam on a clipped gradient."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from both.problem import Design
from both.sharing import bound
from both.space import Values

CLIP_FACTOR = 10.0
"""Gradients are clipped at this multiple of the first gradient's norm, at both levels."""


@jax.tree_util.register_static
@dataclass(frozen=True)
class Recipe:
    """The constants of the inner Adam. The defaults are the paper's.

    Attributes:
        unit_gradient: Scale every gradient to norm 1 in place of clipping it, so that the large
            first gradients do not slow the later steps.
    """

    b1: float = 0.9
    b2: float = 0.999
    eps_root: float = 1e-8
    unit_gradient: bool = False

    @property
    def adam(self) -> optax.GradientTransformation:
        return optax.scale_by_adam(self.b1, self.b2, eps=1e-8, eps_root=self.eps_root)


PUBLISHED = Recipe()
RESPONSIVE = Recipe(b1=0.5, b2=0.99, eps_root=1e-16, unit_gradient=True)


class State(NamedTuple):
    """A design on its way down: `x`, Adam's moments, and the clipping norm (0 until known)."""

    x: Design
    adam: Any
    clip: Any
    recipe: Recipe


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


def begin(x: Design, clip: Any, recipe: Recipe = PUBLISHED) -> State:
    """A state with fresh moments."""
    return State(x, recipe.adam.init(x), jnp.asarray(clip, jnp.float64), recipe)


def norm(tree: Any) -> jax.Array:
    """The Euclidean norm of a pytree, with derivative 0 at the origin."""
    squared = _dot(tree, tree)
    return jnp.where(squared == 0, 0.0, jnp.sqrt(jnp.where(squared == 0, 1.0, squared)))


def clipping(size: jax.Array, limit: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The factor that clips a gradient of norm `size`, and the limit, set now if it was 0."""
    limit = jax.lax.stop_gradient(jnp.where(limit > 0, limit, CLIP_FACTOR * size))
    over = size > limit
    return jnp.where(over, limit / jnp.where(over, size, 1.0), 1.0), limit


def update(project: Any, state: State, gradient: Design, lr: Any) -> State:
    """Clip `gradient`, take Adam's step and return into the design's box."""
    size = norm(gradient)
    factor, limit = clipping(size, state.clip)
    if state.recipe.unit_gradient:
        factor = 1 / jnp.maximum(size, 1e-30)
    clipped = jax.tree.map(lambda g: g * factor.astype(g.dtype), gradient)
    direction, adam = state.recipe.adam.update(clipped, state.adam)
    x = jax.tree.map(lambda x, d: x - jnp.asarray(lr, x.dtype) * d, state.x, direction)
    return State(project(x) if project else x, adam, limit, state.recipe)


def step(problem: Any, state: State, y: Values, exact: bool = False) -> tuple[State, Step]:
    """One inner step on whatever has the `inner` and `project` of a `Problem`.

    Unless `exact`, the design is frozen inside the gradient, which makes derivatives of this
    function the paper's pseudo first-order ones: no Hessian, but the mixed derivative in `y`.
    """
    at = state.x if exact else jax.lax.stop_gradient(state.x)
    value, gradient = jax.value_and_grad(problem.inner)(at, y)
    # Redoing Adam's arithmetic in the backward pass is cheaper than storing it.
    after = jax.checkpoint(update)(bound(problem.project), state, gradient, y["lr"])
    moved = jax.tree.map(jnp.subtract, after.x, state.x)
    return after, Step(value, norm(gradient), _dot(gradient, moved))


def _dot(left: Any, right: Any) -> jax.Array:
    products = jax.tree.map(lambda a, b: jnp.vdot(a, b).astype(jnp.float64), left, right)
    return sum(jax.tree.leaves(products), jnp.zeros(()))
