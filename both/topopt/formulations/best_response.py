"""The best response of a simulation, at a given or a free volume."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Compiled
from both.judge import Scores
from both.protocols import Rules
from both.space import Values
from both.topopt.density.variables import Variables
from both.topopt.formulations.base import (
    Formulation,
    Objectives,
    Rating,
    composed,
)
from both.topopt.simulations.base import Simulation

REFERENCE = {"beta": 1.0, "rmin": 2.0}
"""The values under which the paper's reference design is taken from the start."""
_GUIDE_PENALTY = 3.0
"""The SIMP exponent of the analysis in the guide."""


class BestResponse(Formulation):
    """The response is `f`, and the protocol makes `F` of it.

    Args:
        rules: The protocol.
        weight: That of the grayness in the paper's `F`, its `k`.
        normalize: Divide the inner objective by that of the reference design.
    """

    traced = ("simulation", "weight")
    static = ("rules", "normalize")

    simulation: Simulation

    def __init__(
        self, simulation: Simulation, rules: Rules, weight: float = 1.0, normalize: bool = False
    ) -> None:
        self.simulation = simulation
        self.rules = rules
        self.weight = weight
        self.normalize = normalize
        self.region = simulation.region
        self.meter = simulation.meter
        self.prices = simulation.prices
        simp = ("penal",) if simulation.uses_simp else ()
        self.hyperparameter_names = (*simp, *simulation.hyperparameters)
        self.objective_in_words = rules.volume_objective_in_words(simulation)

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        if self.simulation.descends_on_level:
            return self.inner_level(density, y)
        response = self._response(density, y)
        return self.simulation.relative(response, y) if self.normalize else response

    def inner_level(self, density: jax.Array, y: Values) -> jax.Array:
        """The inner objective on the scale of the simulation's `level`."""
        return self.simulation.smooth_level(self._response(density, y), y)

    def outer(self, density: jax.Array, y: Values) -> Rating:
        response = self.simulation.response(density, self._with_penalty(self.rules.penalty))
        return self.rated(response, density, y)

    def rated(self, response: Any, density: jax.Array, y: Values) -> Rating:
        """`F` and its parts, for a design whose response is known."""
        reported = self.simulation.reported(response)
        grayness = self.region.grayness(density)
        objective = self.rules.volume_objective(self.simulation, response, self.weight, grayness, y)
        return objective, reported | {"grayness": grayness}

    def guide(self, density: jax.Array, y: Values) -> jax.Array:
        """The `level` of a penalized response, which a gray sheet cannot make small.

        An inner penalty above its own is charged for: that freezes the first layout it finds.
        """
        excess = jnp.maximum(jnp.log(y["penal"] / _GUIDE_PENALTY), 0.0)
        response = self.simulation.response(density, self._with_penalty(_GUIDE_PENALTY))
        return self.simulation.level(response, y) + jnp.mean(excess**2)

    def references(self, variables: Variables) -> dict[str, float]:
        """They make both terms of the paper's `F` 1 at the start."""
        if self.rules.published or not self.simulation.refers_to_full_domain:
            start = Compiled(type(variables).density, variables)(variables.initial(0), REFERENCE)
            density = np.asarray(start)
        else:
            density = 1.0 * self.region.domain
        grayness = float(self.region.grayness(density))
        return self.simulation.references(density) | {"grayness_ref": grayness}

    def objectives(self, variables: Variables) -> Objectives:
        """A gray sheet is a minimum of the paper's `F`, so that comes with a guide."""
        gray = super().objectives(variables)
        if not self.rules.published:
            return gray
        return gray._replace(guide=composed(self.guide, gray.analysed))

    def gray_scores(self, density: np.ndarray) -> Scores:
        return {
            "grayness": float(self.region.grayness(density)),
            "volume": float(self.region.mean(density)),
        }

    def _with_penalty(self, exponent: float) -> Values:
        """The `y` of an analysis that no tuner can influence."""
        return {"penal": exponent} if self.simulation.uses_simp else {}

    def _response(self, density: jax.Array, y: Values) -> Any:
        if self.simulation.uses_simp:
            y = y | {"penal": self.region.by_element(y["penal"])}
        return self.simulation.response(density, y)
