"""The thresholded form of a problem of given volume."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp

from both.compiling.pytrees import Bound
from both.problem import Design
from both.protocols.practice import Practice
from both.space import Hyperparameter, Space, Values
from both.topopt.density.projections import volume_sigmoid
from both.topopt.physics.cutting import Ramp, Thresholded

_SHARPNESS = 16.0
"""That of the sigmoid whose derivative stands in for the threshold's."""


class LocalVolume(Thresholded):
    """Each element has two hyperparameters.

    Its `erosion` raises the threshold of the design that the inner objective sees, so a member
    there must be thicker to count. Its `shift` is added to the filtered field before that is cut.
    """

    def ramps(self, space: Space, starts: Mapping[str, Any]) -> dict[str, Ramp]:
        step, radius = starts[space.step], starts["rmin"]
        return {
            "lr": ((2 * step, step / 4), (0.5, 1.0)),
            "penal": ((1.0, starts["penal"]), (0.0, 0.5)),
            "beta": (space["beta"].ramp or (1.0, 15.0), (0.4, 0.7)),
            "rmin": ((1.5 * radius, 0.75 * radius), (0.0, 0.7)),
        }

    def fields(self) -> dict[str, Hyperparameter]:
        shape = self.model.structure.shape
        return {
            "erosion": Hyperparameter(
                0.0, 0.3, 0.0, shape=shape, ramp=(Practice.erosion, 0.0), during=(0.7, 0.9)
            ),
            "shift": Hyperparameter(-0.15, 0.15, 0.0, shape=shape),
        }

    def scalars(self) -> dict[str, Hyperparameter]:
        usual, least = Practice.erosion, Practice.erosion / 10
        return {
            "erosion": Hyperparameter(
                least, 0.2, usual, True, ramp=(usual, least), during=(0.7, 0.9)
            ),
            "shift": Hyperparameter(-0.15, 0.15, 0.0),
        }

    def objectives(self) -> dict[str, Bound]:
        return {"inner": Bound(LocalVolume.inner, self), "outer": Bound(LocalVolume.outer, self)}

    def inner(self, x: Design, y: Values) -> jax.Array:
        return self.model.inner_level(self.analysed(x, y), y)

    def analysed(self, x: Design, y: Values) -> jax.Array:
        chain = self.model.chain
        smooth = chain.smooth(self.logits(x), y["rmin"])
        return chain.sharp(smooth, y["beta"], chain.least_erosion + y["erosion"])

    def density(self, x: Design, y: Values) -> jax.Array:
        """Black and white, with the derivative of a sigmoid: a straight-through estimate."""
        chain = self.model.chain
        field = chain.smooth(self.logits(x), y["rmin"]) + y["shift"]
        soft = volume_sigmoid(_SHARPNESS * field, chain.design_volume, chain.designable)
        return self.cutter(jnp.maximum(field, 0.0)) + _slope_of(chain.with_passive(soft))

    def outer(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The protocol's `F`, with the slope of the `level`, which a broken design leaves small."""
        model, density = self.model, self.density(x, y)
        response = model.response(density, None)
        objective, parts = jax.lax.stop_gradient(model.rated(response, density, y))
        level = model.level(response, y)
        return objective + _slope_of(level), parts | {"level": level}

    ranking = outer


def _slope_of(value: jax.Array) -> jax.Array:
    return value - jax.lax.stop_gradient(value)
