"""A compliant mechanism, by the motion along its outputs."""

from typing import Any

import numpy as np

from both.judge import Score, Scores
from both.topopt.assessments.base import F_AND_GRAYNESS, Ranking
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.assessments.structural import Comparison
from both.topopt.equations.elasticity import Analysis
from both.topopt.mechanics.hinges import severed
from both.topopt.mechanics.soundness import HINGED, WEAKENED, Inspection, why_unheld
from both.topopt.mesh.joints import corner_joints
from both.topopt.mesh.structure import Structure


class MechanismAssessment(ElasticAssessment):
    """Its inputs must move its outputs in their direction, and not through a hinge."""

    ranking = Ranking(
        Score("solid_output", "solid output", higher=True),
        beside=F_AND_GRAYNESS,
        rule="Ranked by the displacement along the outputs of the design made solid at the "
        "given volume.",
        plane=("grayness", "solid_output"),
    )
    comparison = Comparison(name="output", title="motion")
    takes_min_buckling = False

    def own_scores(self, inspection: Inspection, analysis: Any) -> Scores:
        return {"solid_output": self._output(inspection.analysis.displacements)}

    def compared(self, structure: Structure, cover: Any, solution: np.ndarray) -> float:
        return float(np.sum(structure.outputs * solution))

    def closing(self, part: np.ndarray) -> Scores:
        return super().closing(part) | self.on_finer_mesh(part)

    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        bodies, joints = self.structure.bodies(material), corner_joints(material)
        if unheld := bodies.unheld():
            fault = why_unheld(self.structure, unheld, bodies)
            return Inspection(material, self.physics.analyse(material), False, fault)
        place = self.structure.place
        driven = self.structure.grid.nodes_of(np.isin(bodies.labels, bodies.loaded))
        idle = np.any(self.structure.outputs, axis=-1) & ~driven
        if idle.any():
            fault = f"the thresholded design is disconnected: no input moves {place(idle)}"
            if (hinges := joints & driven).any():
                fault += f", but through a hinge such as that at {place(hinges)}"
            return Inspection(material, self.physics.analyse(material), False, fault)
        part = bodies.part(self.region.solid)
        analysis = self.physics.analyse(part)
        fault = self._hinge(material, part) or self._relies_on_gray(analysis, density)
        if not fault and self._output(analysis.displacements) <= 0:
            fault = "the outputs do not move in their direction"
        return Inspection(part, analysis, True, fault)

    def _hinge(self, material: np.ndarray, part: np.ndarray) -> str:
        joints = corner_joints(material) & self.structure.grid.nodes_of(part)
        if not joints.any():
            return ""
        whole = self.physics.analyse(material)
        output = self._output(whole.displacements)
        cut = self._output(severed(self.physics, part))
        if abs(cut - output) <= (HINGED - 1) * abs(output):
            return ""
        stress = self.structure.grid.around_nodes(whole.peak_stress.max(axis=0)).max(axis=0)
        return (
            f"it moves about a hinge at {self.structure.place(stress * joints)}, where elements "
            f"share only a corner: cut there, the output is {cut:.3g} and not {output:.3g}"
        )

    def _relies_on_gray(self, analysis: Analysis, density: np.ndarray | None) -> str:
        if density is None:
            return ""
        seen = self._output(self.physics.solved(density, self.seen_penalty)[0])
        output = self._output(analysis.displacements)
        if not seen > WEAKENED * max(output, 0):
            return ""
        return (
            f"the design relies on gray material: thresholding makes the output {output:.3g}, "
            f"where the method saw {seen:.3g}"
        )

    def _output(self, displacements: np.ndarray) -> float:
        return float(np.sum(self.structure.outputs * displacements))
