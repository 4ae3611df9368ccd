"""The work of the loads, summed over the load cases: compliance, elastic or thermal."""

from typing import Any

import jax
import jax.numpy as jnp

from both.optimizers.optimality_criteria import UNDER_GRAVITY
from both.space import Values
from both.topopt.equations.elasticity import Elasticity
from both.topopt.simulations.base import FiniteElements


class Work(FiniteElements):
    """The response is `loads . solution`, whatever the equation."""

    more_material_helps = True
    logarithmic = True
    response_in_words = "the compliance"
    level_in_words = "the logarithm of the compliance over that of the full domain"

    def analyse(self, density: Any, penal: Any) -> jax.Array:
        return self.physics.compliance(density, penal)

    def level(self, response: jax.Array, y: Values) -> jax.Array:
        """A logarithm, so that a few bad samples do not hide the differences among the good."""
        return jnp.log(self.relative(response, y))

    def reported(self, response: jax.Array) -> dict[str, jax.Array]:
        return {"compliance": self.physics.compliance_scale * response}


class ElasticWork(Work):
    """Force times displacement."""

    def __init__(self, physics: Elasticity) -> None:
        super().__init__(physics)
        if physics.structure.weight is not None:
            self.doubt = UNDER_GRAVITY


class ThermalWork(Work):
    """Heat times temperature."""

    family = "heat"
