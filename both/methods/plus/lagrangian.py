"""Inequality constraints by an augmented Lagrangian, with one multiplier for each."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.bilevel.hypergradient import Unrolled
from both.compiling.pytrees import Bound, bound
from both.problem import Design, Problem
from both.space import Values

MULTIPLIERS = "multipliers"
"""Their name in `y`, and that of their next values among the guide's parts."""

_DAMPING = 0.5
"""The share of the textbook update, `mu * g`, by which a multiplier moves."""
_GUIDE_FACTOR = 2.0
"""The guide's penalty factor over that of the inner objective."""


def next_multipliers(unrolled: Unrolled) -> Values:
    """The entry of `y` that holds them, as the guide has updated them; none if there are none."""
    if MULTIPLIERS not in unrolled.parts:
        return {}
    return {MULTIPLIERS: np.asarray(unrolled.parts[MULTIPLIERS])}


def augment(problem: Problem) -> Problem:
    """`problem` with the inner objective `objective + mu / 2 * sum(max(g + multiplier / mu, 0)^2)`.

    Its guide is the same at twice the penalty factor. A problem that does not name its
    constraints, has no hyperparameter `mu`, or has multipliers already, is returned as it is.
    """
    constrained = problem.constrained
    if constrained is None or "mu" not in problem.space or problem.capabilities.has_multipliers:
        return problem

    def constants(init: int) -> dict[str, Any]:
        own = problem.constants(init) if problem.constants else {}
        _, constraints = jax.eval_shape(constrained, problem.initial(0), problem.values())
        return {**own, MULTIPLIERS: np.zeros(constraints.shape)}

    inner = Bound(_inner, bound(constrained))
    guide = Bound(_guide, bound(constrained))
    return replace(problem, inner=inner, guide=guide, constants=constants)


def _merit(constrained: Bound, x: Design, y: Values, factor: Any) -> tuple[jax.Array, jax.Array]:
    objective, constraints = constrained(x, y)
    forces = jnp.maximum(y[MULTIPLIERS] + factor * constraints, 0.0)
    return objective + jnp.sum(forces**2) / (2 * factor), constraints


def _inner(constrained: Bound, x: Design, y: Values) -> jax.Array:
    value, _ = _merit(constrained, x, y, y["mu"])
    return value


def _guide(constrained: Bound, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
    value, constraints = _merit(constrained, x, y, _GUIDE_FACTOR * jax.lax.stop_gradient(y["mu"]))
    updated = jnp.maximum(y[MULTIPLIERS] + _DAMPING * y["mu"] * constraints, 0)
    return value, {MULTIPLIERS: updated}
