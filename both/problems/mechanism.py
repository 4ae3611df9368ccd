"""The user's own compliant mechanism."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from both.problems.geometry.conditions import Output, Spring
from both.problems.geometry.domain import item
from both.problems.geometry.elastic import Geometry
from both.problems.response import ResponseSpec
from both.topopt import Elasticity, Structure
from both.topopt.assessments.base import Assessment
from both.topopt.assessments.mechanism import MechanismAssessment
from both.topopt.simulations.base import Simulation
from both.topopt.simulations.mechanism import OutputMotion


class Mechanism(Geometry, ResponseSpec):
    """Your own compliant mechanism: the most displacement along its outputs, at a given volume."""

    name: ClassVar[str] = "mechanism"
    revision: ClassVar[int] = 2
    from_paper: ClassVar[bool] = False

    springs: tuple[Spring, ...]
    """The actuator's and the workpiece's stiffness: { x = 80, y = 40, stiffness = [0.1, 0] }."""
    outputs: tuple[Output, ...]
    """Where and which way it is to move: { x = 80, y = 40, direction = [-1, 0] }."""

    def physics(self) -> tuple[Simulation, Assessment]:
        elasticity = Elasticity(self.structure(), self.solver, material=self.elastic())
        assessment = MechanismAssessment(elasticity, self.rules.penalty, self.volume)
        return OutputMotion(elasticity), assessment

    def most_solid(self) -> float:
        return self.volume

    def held(self, domain: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        return fixed | (self._springs(domain, fixed) > 0)

    def structure(self) -> Structure:
        self.require_on_mesh("springs", "outputs")
        if not self.outputs:
            raise ValueError("outputs: there is no output; give at least one")
        structure = super().structure()
        domain, fixed = structure.domain, structure.fixed
        springs, outputs = self._springs(domain, fixed), np.zeros(fixed.shape)
        for index, output in enumerate(self.outputs):
            with item("outputs", index):
                direction = self.vector("direction", output.direction)
                shares = self.spread(output, domain, "output")[..., None] * ~fixed
                if not (own := shares * direction / np.linalg.norm(direction)).any():
                    raise ValueError(": its nodes are fixed in that direction, so it cannot move")
                if not (own * springs).any():
                    raise ValueError(
                        ": no spring resists it, so it would move best with nothing attached; "
                        "put one in `springs`, at the same place and along its direction"
                    )
            outputs += own
        if not outputs.any():
            raise ValueError("outputs: they cancel, which leaves none")
        spread = {f"outputs[{index}]": output for index, output in enumerate(self.outputs)}
        kinds = self.padded(structure.kinds, spread)
        return replace(structure, kinds=kinds, springs=springs, outputs=outputs)

    def _springs(self, domain: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        springs = np.zeros(fixed.shape)
        for index, spring in enumerate(self.springs):
            with item("springs", index):
                stiffness = self.vector("stiffness", spring.stiffness)
                own = self.spread(spring, domain, "spring")[..., None] * stiffness * ~fixed
                if not own.any():
                    raise ValueError(": its nodes are fixed in that direction; remove it")
            springs += own
        return springs
