"""Compliant mechanisms: the motion along the outputs."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.topopt.equations.elasticity import Elasticity
from both.topopt.simulations.base import FiniteElements


class OutputMotion(FiniteElements):
    """The response is minus the displacement along the outputs, summed over the load cases.

    It has either sign, and its gradient takes a real adjoint solve.
    """

    traced = ("_outputs", "_output_scale")

    family = "mechanism"
    response_in_words = "minus the output"
    level_in_words = "minus the output, over the motion of the input when the domain is full"

    def __init__(self, physics: Elasticity) -> None:
        super().__init__(physics)
        self._outputs = np.asarray(physics.structure.outputs)
        self._output_scale = physics.solution_scale

    def analyse(self, density: Any, penal: Any) -> jax.Array:
        return -jnp.sum(self._outputs * self.physics.solution(density, penal))

    def reported(self, response: jax.Array) -> dict[str, jax.Array]:
        return {"output": -self._output_scale * response}
