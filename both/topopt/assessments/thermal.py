"""A heat conductor, by its thermal compliance."""

from typing import NamedTuple

import numpy as np

from both.judge import Score, Scores
from both.topopt.assessments.base import F_AND_GRAYNESS, Ranking
from both.topopt.assessments.structural import StructuralAssessment
from both.topopt.equations.conduction import Conduction
from both.topopt.mechanics.soundness import WEAKENED, Inspection


class Heated(NamedTuple):
    """By load case: the temperatures above that of the sink, and the thermal compliance."""

    temperature: np.ndarray
    compliance: np.ndarray


class ThermalAssessment(StructuralAssessment):
    """The filler between the conductors carries heat too, so no piece is loose or a speck."""

    physics: Conduction
    ranking = Ranking(
        Score("solid_compliance", "thermal compliance"),
        beside=(*F_AND_GRAYNESS, Score("peak_temperature", "peak temperature", None)),
        rule="Ranked by heat times temperature, summed over the sources, of the design made "
        "solid at the given volume.",
        plane=("grayness", "solid_compliance"),
    )

    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        heated = self.analyse(material)
        fault = "" if density is None else self._relies_on_gray(heated, density)
        return Inspection(material, heated, True, fault)

    def analyse(self, part: np.ndarray) -> Heated:
        return Heated(*self.physics.solved(part))

    def own_scores(self, inspection: Inspection, analysis: Heated) -> Scores:
        return {"solid_compliance": float(analysis.compliance.sum())}

    def measures(self, part: np.ndarray, analysis: Heated) -> Scores:
        return {"peak_temperature": self.physics.sink + float(analysis.temperature.max())}

    def fields(self, part: np.ndarray) -> dict[str, np.ndarray]:
        return {"temperature": self.physics.sink + self.analyse(part).temperature[..., 0]}

    def closing(self, part: np.ndarray) -> Scores:
        return super().closing(part) | self.on_finer_mesh(part) | self.bound

    def _relies_on_gray(self, heated: Heated, density: np.ndarray) -> str:
        _, seen = self.physics.solved(density, self.seen_penalty)
        loss = heated.compliance / seen
        if loss.max() <= WEAKENED:
            return ""
        return (
            "the design relies on gray material: thresholding makes the thermal "
            f"compliance {loss.max():.3g} times what the method saw, and is hottest at "
            f"{self.structure.place(heated.temperature[loss.argmax(), ..., 0])}"
        )
