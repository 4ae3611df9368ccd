"""A design of any physics, by what its simulation says of it."""

import math

import numpy as np

from both.compiling.pytrees import Compiled
from both.judge import Score, Scores
from both.topopt.assessments.base import Assessment, Ranking
from both.topopt.simulations.base import Simulation


class ResponseAssessment(Assessment):
    """It knows no physics, so every design with a finite response is usable."""

    ranking = Ranking(
        Score("solid_objective", "solid objective"),
        rule="Ranked by the simulation's value on the black and white design. Lower is better.",
        plane=("grayness", "solid_objective"),
    )

    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation.region)
        self._response = Compiled(type(simulation).solid_response, simulation)

    def scores(self, material: np.ndarray, density: np.ndarray, quick: bool = False) -> Scores:
        value = self.value(material)
        usable = math.isfinite(value)
        return {
            "solid_objective": value,
            "part_mass": float(self.region.mean(material)),
            "usable": usable,
            "note": "" if usable else "the black and white design has no finite value",
        }

    def value(self, material: np.ndarray) -> float:
        return float(self._response(1.0 * material))
