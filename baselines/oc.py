"""The expert for compliance: optimality criteria with a continuation of beta."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar, Literal

import jax
import jax.numpy as jnp
import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from baselines.densities import doublings, on_densities
from both import DivergedError, Ledger, Method, Problem
from both.space import Values
from both.topopt import heaviside, volume_heaviside
from both.topopt.physics.compliance import ComplianceModel

Scheme = Literal["projection", "density", "sensitivity"]

_USES = ("beta", "rmin", "penal")


class OptimalityCriteria(Method):
    """Optimality criteria from a uniform start, as in the 88-line code (Andreassen et al., 2011).

    Each step multiplies the densities by `sqrt(-dc / (multiplier * dv))` within a move limit,
    with the multiplier that meets the volume. Beta doubles along the problem's usual ramp, in
    stages that shorten to fit a small budget. The radius and the penalty stay at their start. It
    stops when the last stage ends, which is usually long before the budget does.
    """

    name: ClassVar[str] = "oc"

    scheme: Scheme = "projection"
    """The density filter with the Heaviside, or one of the 88-line code's filters alone."""
    stage_steps: PositiveInt = 50
    """The most steps at one beta. The last stage may take twice as many."""
    move: float = Field(default=0.2, gt=0, le=1)
    """The most that a variable changes in a step. Under a sharp Heaviside it is less."""
    tolerance: PositiveFloat = 0.01
    """A stage ends once no variable changes by this much."""
    interval: PositiveInt = 10
    """Steps between evaluations of the outer objective."""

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
        if "beta" in self.start and self.scheme == "projection":
            start["beta"] = self.start["beta"]
        return start

    def run(self, ledger: Ledger, seed: int) -> None:
        model = ledger.problem.model
        compliance, update = _kernels(model, self.scheme)
        x = np.full(model.structure.shape, model.design_volume)
        betas = self._betas(ledger)
        for stage, beta in enumerate(betas):
            y, later = ledger.values({"beta": beta}), len(betas) - stage - 1
            share = ledger.steps_left * self.interval / (self.interval + 0.5) / (later + 1)
            steps = min(self.stage_steps, int(share)) if later else 2 * self.stage_steps
            move = min(self.move, 1 / beta) if self.scheme == "projection" else self.move
            for step in range(1, steps + 1):
                if ledger.steps_left < 1:
                    return
                gradient = ledger.gradient(compliance, x, y)[2]
                x, density, change = update(x, gradient, y, move)
                settled = change < self.tolerance
                due = settled or step == steps or step % self.interval == 0 or ledger.steps_left < 1
                if due and not math.isfinite(ledger.evaluate(density, y)):
                    raise DivergedError("the outer objective is not finite")
                if settled:
                    break

    def _betas(self, ledger: Ledger) -> list[float]:
        beta = ledger.space["beta"]
        first, last = beta.clip(beta.ramp or (beta.start, beta.upper))
        betas = doublings(self.start.get("beta", first), last)
        return betas if self.scheme == "projection" else betas[:1]


@lru_cache(maxsize=4)
def _kernels(model: ComplianceModel, scheme: Scheme) -> tuple[Callable[..., Any], ...]:
    """The compliance of the design variables, and the compiled update."""
    where = model.structure.designable

    def physical(x: jax.Array, y: Values) -> jax.Array:
        field = model.with_passive(x)
        if scheme != "sensitivity":
            field = model.filter(field, y["rmin"])
        return model.with_passive(heaviside(field, y["beta"]) if scheme == "projection" else field)

    def compliance(x: jax.Array, y: Values) -> tuple[jax.Array, None]:
        return model.elasticity.compliance(physical(x, y), y["penal"]), None

    def volume(x: jax.Array, y: Values) -> jax.Array:
        return model.mean(physical(x, y))

    def at_volume(x: jax.Array, y: Values) -> jax.Array:
        """`physical`, but at the right volume even if the move limit has not yet let it be met."""
        if scheme != "projection":
            return physical(x, y)
        field = model.filter(model.with_passive(x), y["rmin"])
        return model.with_passive(volume_heaviside(field, y["beta"], where, model.design_volume))

    def update(x: jax.Array, gradient: jax.Array, y: Values, move: float) -> tuple[Any, ...]:
        if scheme == "sensitivity":
            gradient = model.filter(x * gradient, y["rmin"]) / jnp.maximum(x, 1e-3)
        cost = jax.grad(volume)(x, y)
        # Far from any edge a sharp Heaviside is flat, and both derivatives are rounding noise.
        gain = jnp.maximum(-gradient, 0) / jnp.maximum(cost, 1e-12 * cost.max())
        wanted = x * jnp.sqrt(gain * cost.sum() / -gradient.sum())

        def moved(exponent: Any) -> jax.Array:
            return (wanted * jnp.exp(exponent)).clip(x - move, x + move).clip(0, 1)

        def bisect(_: int, bracket: tuple[Any, Any]) -> tuple[Any, Any]:
            middle = sum(bracket) / 2
            over = volume(moved(middle), y) > model.volume
            return jnp.where(over, bracket[0], middle), jnp.where(over, middle, bracket[1])

        new = moved(jax.lax.fori_loop(0, 26, bisect, (-20.0, 20.0))[0])
        return new, at_volume(new, y), jnp.abs((new - x) * where).max()

    return compliance, jax.jit(update)
