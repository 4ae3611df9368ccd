"""The thresholded form of a problem of least mass."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp

from both.problem import Design
from both.sharing import Bound
from both.space import Hyperparameter, Values
from both.topopt.physics.cutting import Ramp, Thresholded

_ALLOWED, _STEEPNESS = 1.015, 20.0
_VOID_WEIGHT = 1e-3
"""Void that carries a load is strained a million times as much as a member, and so shows."""
_GRAY = 0.1


class LocalStress(Thresholded):
    """Each element has a `reserve` on its constraint, and a `shift` of the field that is cut."""

    def ramps(self, starts: Mapping[str, Any]) -> dict[str, Ramp]:
        return {
            "lr": ((2 * starts["lr"], starts["lr"] / 10), (0.4, 1.0)),
            "mu": ((3.0, 300.0), (0.0, 0.6)),
            "beta": ((1.0, 15.0), (0.0, 0.6)),
        }

    def fields(self) -> dict[str, Hyperparameter]:
        shape = self.model.structure.shape
        return {
            "reserve": Hyperparameter(1.0 if self.model.local else 0.5, 2.0, 1.12, shape=shape),
            "shift": Hyperparameter(0.0, 0.3, 0.0, shape=shape),
        }

    def objectives(self) -> dict[str, Bound]:
        return {
            "constrained": Bound(LocalStress.constrained, self),
            "outer": Bound(LocalStress.outer, self),
        }

    def constrained(self, x: Design, y: Values) -> tuple[jax.Array, jax.Array]:
        """As the model's own, but at the Gauss points under both protocols."""
        model = self.model
        density = model.chain.density(self.logits(x), y)
        eroded = model.chain.eroded(self.logits(x), y) ** 2
        margin = y["reserve"] * jnp.sqrt(eroded + 1e-12) * model.stress_ratio(eroded, True) - 1
        return model.mass(density), margin / jnp.sqrt(1.0 * len(margin) * model.designable.sum())

    def density(self, x: Design, y: Values) -> jax.Array:
        return self.cutter(self.model.chain.smooth(self.logits(x), y["rmin"]) + y["shift"])

    def outer(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The protocol's `F`, raised steeply where the design is over the limit."""
        model, density = self.model, self.density(x, y)
        objective, parts = model.outer(density, y)
        ratios = jnp.maximum(density, _VOID_WEIGHT) * model.stress_ratio(density, True).max(axis=0)
        objective += jnp.abs(objective) * _STEEPNESS * jnp.maximum(ratios.max() - _ALLOWED, 0)
        if not model.local:
            whole = {
                "ratios": jnp.full_like(ratios, ratios.max()),
                "slack": ratios.max().clip(0.8, 1),
            }
            return objective, parts | whole
        near = density + model.chain.smooth(self.logits(x), y["rmin"]) > _GRAY
        return objective, parts | {"ratios": ratios * near}
