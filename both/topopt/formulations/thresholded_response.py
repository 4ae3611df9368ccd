"""The thresholded form of the best response."""

import jax
import jax.numpy as jnp

from both.compiling.pytrees import method_of
from both.protocols.practice import Practice
from both.space import Design, Hyperparameter, Space, Values
from both.topopt.density.projections import volume_sigmoid
from both.topopt.formulations.base import (
    Objectives,
    Ramp,
    Rating,
    Thresholded,
    first_value,
)
from both.topopt.formulations.best_response import BestResponse

_SHARPNESS = 16.0
"""That of the sigmoid whose derivative stands in for the threshold's."""
_MOST_SHIFT = 0.15
"""The bound of the shift, either way."""
_EROSION_FADES = (0.7, 0.9)
"""The shares of a run between which the usual schedule takes the erosion away."""


class ThresholdedResponse(Thresholded):
    """Each element has two hyperparameters.

    Its `erosion` raises the threshold of the design that the inner objective sees, so a member
    there must be thicker to count. There is none unless thickening helps. Its `shift` is added to
    the filtered field before that is cut.
    """

    formulation: BestResponse

    def ramps(self, space: Space) -> dict[str, Ramp]:
        step = first_value(space[space.step])
        radius = first_value(space["rmin"])
        ramps = {
            "lr": Ramp((2 * step, step / 4), during=(0.5, 1.0)),
            "beta": Ramp(space["beta"].ramp or (1.0, 15.0), during=(0.4, 0.7)),
            "rmin": Ramp((1.5 * radius, 0.75 * radius), during=(0.0, 0.7)),
        }
        simulation = self.formulation.simulation
        if simulation.uses_simp:
            ramps["penal"] = Ramp((1.0, first_value(space["penal"])), during=(0.0, 0.5))
        for name, entry in simulation.hyperparameters.items():
            if entry.ramp:
                ramps[name] = Ramp(entry.ramp, entry.during)
        return ramps

    def fields(self) -> dict[str, Hyperparameter]:
        shape = self.formulation.region.shape
        ramp = (Practice.erosion, 0.0)
        erosion = Hyperparameter(0.0, 0.3, 0.0, shape=shape, ramp=ramp, during=_EROSION_FADES)
        return self._added(erosion, Hyperparameter(-_MOST_SHIFT, _MOST_SHIFT, 0.0, shape=shape))

    def scalars(self) -> dict[str, Hyperparameter]:
        usual = Practice.erosion
        least = usual / 10
        ramp = (usual, least)
        erosion = Hyperparameter(least, 0.2, usual, log=True, ramp=ramp, during=_EROSION_FADES)
        return self._added(erosion, Hyperparameter(-_MOST_SHIFT, _MOST_SHIFT, 0.0))

    def _added(self, erosion: Hyperparameter, shift: Hyperparameter) -> dict[str, Hyperparameter]:
        if self.formulation.simulation.thickening_helps:
            return {"erosion": erosion, "shift": shift}
        return {"shift": shift}

    def for_fields(self) -> Objectives:
        return Objectives(
            judged=method_of(self.density),
            analysed=method_of(self.analysed),
            inner=method_of(self.inner),
            outer=method_of(self.outer),
        )

    def for_any_tuner(self, gray: Objectives, multipliers: bool) -> Objectives:
        return self.for_fields()._replace(guide=gray.outer)

    def inner(self, x: Design, y: Values) -> jax.Array:
        return self.formulation.inner_level(self.analysed(x, y), y)

    def analysed(self, x: Design, y: Values) -> jax.Array:
        """The gray design that the inner objective sees."""
        variables = self.variables
        erosion = variables.chain.least_erosion + y.get("erosion", 0.0)
        return variables.sharp(variables.smooth(x, y["rmin"]), y["beta"], erosion)

    def density(self, x: Design, y: Values) -> jax.Array:
        """Black and white, with the derivative of a sigmoid: a straight-through estimate."""
        chain = self.variables.chain
        field = self.variables.smooth(x, y["rmin"]) + y["shift"]
        if chain.volume is None:
            soft = jax.nn.sigmoid(_SHARPNESS * (field - 0.5))
        else:
            soft = volume_sigmoid(_SHARPNESS * field, chain.design_volume, chain.region.designable)
        return self.cut(jnp.maximum(field, 0.0)) + slope_of(chain.region.with_passive(soft))

    def outer(self, x: Design, y: Values) -> Rating:
        """The protocol's `F`, with the slope of the `level`, which a broken design leaves small."""
        simulation = self.formulation.simulation
        density = self.density(x, y)
        response = simulation.solid_response(density)
        objective, parts = jax.lax.stop_gradient(self.formulation.rated(response, density, y))
        level = simulation.level(response, y)
        return objective + slope_of(level), parts | {"level": level}


def slope_of(value: jax.Array) -> jax.Array:
    """Zero, with the derivative of `value`."""
    return value - jax.lax.stop_gradient(value)
