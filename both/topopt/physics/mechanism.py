"""Compliant mechanisms: the most motion along the outputs at a given volume."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import Score, Scores
from both.space import Values
from both.topopt.equations.elasticity import Analysis
from both.topopt.mechanics.hinges import corner_joints, severed
from both.topopt.mechanics.soundness import HINGED, WEAKENED, Inspection, why_unheld
from both.topopt.mesh.structure import Structure
from both.topopt.physics.compliance import BESIDE
from both.topopt.physics.volume import VolumeModel


class MechanismModel(VolumeModel):
    """The response is minus the displacement along the outputs, summed over the load cases.

    It has either sign, and its gradient takes a real adjoint solve.
    """

    traced = ("_outputs", "_output_scale")

    goal = "output"
    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("solid_output", "solid output", higher=True),
        "beside": BESIDE,
        "rule": "Ranked by the displacement along the outputs of the design made solid at the "
        "given volume.",
        "plane": ("grayness", "solid_output"),
    }
    response_in_words = "minus the output"
    level_in_words = "minus the output, over the motion of the input when the domain is full"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._outputs, self._output_scale = self.structure.outputs, self.physics.solution_scale

    def response(self, density: Any, penal: Any) -> jax.Array:
        return -jnp.sum(self._outputs * self.physics.solution(density, penal))

    def level(self, response: jax.Array, y: Values) -> jax.Array:
        """Over the motion of the input in the reference design."""
        return self.relative(response, y)

    def reported(self, response: jax.Array) -> dict[str, jax.Array]:
        return {"output": -self._output_scale * response}

    def scores(self, inspection: Inspection, analysis: Any) -> Scores:
        return {"solid_output": self._output(inspection.analysis.displacements)}

    def compared(self, structure: Structure, cover: Any, solution: np.ndarray) -> tuple[str, float]:
        return "motion", float(np.sum(structure.outputs * solution))

    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        bodies, joints = self.structure.bodies(material), corner_joints(material)
        if unheld := bodies.unheld():
            fault = why_unheld(self.structure, unheld, bodies)
            return Inspection(material, self.physics.analyse(material), False, fault)
        place = self.structure.place
        driven = self.structure.grid.nodes_of(np.isin(bodies.labels, bodies.loaded))
        if (idle := self._outputs.any(axis=-1) & ~driven).any():
            fault = f"the thresholded design is disconnected: no input moves {place(idle)}"
            if (hinges := joints & driven).any():
                fault += f", but through a hinge such as that at {place(hinges)}"
            return Inspection(material, self.physics.analyse(material), False, fault)
        part = bodies.part(self.solid)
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
        output, cut = self._output(whole.displacements), self._output(severed(self.physics, part))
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
        if not seen > WEAKENED * max(output := self._output(analysis.displacements), 0):
            return ""
        return (
            f"the design relies on gray material: thresholding makes the output {output:.3g}, "
            f"where the method saw {seen:.3g}"
        )

    def _output(self, displacements: np.ndarray) -> float:
        return float(np.sum(self._outputs * displacements))
