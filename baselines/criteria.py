"""The step of optimality criteria, and what the methods that take it share."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

import jax
import jax.numpy as jnp

from baselines.densities import on_densities
from both import Method, Problem
from both.sharing import Bound, Compiled, Shared
from both.space import Values
from both.topopt import heaviside, volume_heaviside
from both.topopt.physics.compliance import ComplianceModel

Scheme = Literal["projection", "density", "sensitivity"]

_USES = ("beta", "rmin", "penal")


class Expert(Method):
    """A method that runs optimality criteria on the densities of a minimum-compliance problem."""

    def skip_reason(self, problem: Problem) -> str | None:
        if not isinstance(problem.model, ComplianceModel):
            return "optimality criteria need a minimum-compliance problem"
        if missing := [name for name in _USES if name not in problem.space]:
            return f"optimality criteria need the hyperparameter '{missing[0]}'"
        return None

    def prepare(self, problem: Problem) -> Problem:
        return on_densities(problem)

    def effective_start(self, problem: Problem) -> dict[str, float]:
        start = {k: v for k, v in super().effective_start(problem).items() if k in _USES[1:]}
        return start | {k: v for k, v in self.start.items() if k == "beta"}

    def ignored(self, problem: Problem) -> dict[str, str]:
        reason = f"optimality criteria have only {', '.join(_USES)}; remove it"
        return {f"start.{name}": reason for name in self.start if name not in _USES}


@lru_cache(maxsize=4)
def kernels(model: ComplianceModel, scheme: Scheme) -> tuple[Callable[..., Any], ...]:
    """The compliance of the design projected at a threshold, and the compiled update.

    The volume always holds on the design that is projected at 0.5.
    """
    criteria = _Criteria(model, scheme)
    return Bound(_Criteria.compliance, criteria), Compiled(_Criteria.update, criteria)


class _Criteria(Shared):
    traced, static = ("model",), ("scheme",)

    def __init__(self, model: ComplianceModel, scheme: Scheme) -> None:
        self.model, self.scheme = model, scheme

    def physical(self, x: jax.Array, y: Values, threshold: Any = 0.5) -> jax.Array:
        field = self.model.with_passive(x)
        if self.scheme != "sensitivity":
            field = self.model.filter(field, y["rmin"])
        if self.scheme == "projection":
            field = heaviside(field, y["beta"], threshold)
        return self.model.with_passive(field)

    def compliance(self, x: jax.Array, y: Values, threshold: Any = 0.5) -> tuple[jax.Array, None]:
        return self.model.response(self.physical(x, y, threshold), y["penal"]), None

    def volume(self, x: jax.Array, y: Values) -> jax.Array:
        return self.model.mean(self.physical(x, y))

    def at_volume(self, x: jax.Array, y: Values) -> jax.Array:
        """`physical`, but at the right volume even if the move limit has not yet let it be met."""
        if self.scheme != "projection":
            return self.physical(x, y)
        model = self.model
        field = model.filter(model.with_passive(x), y["rmin"])
        sharp = volume_heaviside(field, y["beta"], model.designable, model.design_volume)
        return model.with_passive(sharp)

    def update(self, x: jax.Array, gradient: jax.Array, y: Values, move: float) -> tuple[Any, ...]:
        model = self.model
        if self.scheme == "sensitivity":
            gradient = model.filter(x * gradient, y["rmin"]) / jnp.maximum(x, 1e-3)
        cost = jax.grad(self.volume)(x, y)
        # Far from any edge a sharp Heaviside is flat, and both derivatives are rounding noise.
        gain = jnp.maximum(-gradient, 0) / jnp.maximum(cost, 1e-12 * cost.max())
        wanted = x * jnp.sqrt(gain * cost.sum() / -gradient.sum())

        def moved(exponent: Any) -> jax.Array:
            return (wanted * jnp.exp(exponent)).clip(x - move, x + move).clip(0, 1)

        def bisect(_: int, bracket: tuple[Any, Any]) -> tuple[Any, Any]:
            middle = sum(bracket) / 2
            over = self.volume(moved(middle), y) > model.volume
            return jnp.where(over, bracket[0], middle), jnp.where(over, middle, bracket[1])

        new = moved(jax.lax.fori_loop(0, 26, bisect, (-20.0, 20.0))[0])
        return new, self.at_volume(new, y), jnp.abs((new - x) * model.designable).max()
