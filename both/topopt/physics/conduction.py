"""Steady heat conduction, and the least thermal compliance at a given volume of conductor."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from both.judge import Score, Scores
from both.topopt.equations.base import Physics
from both.topopt.mechanics.soundness import WEAKENED, Inspection
from both.topopt.mesh.structure import Structure
from both.topopt.physics.compliance import BESIDE, ComplianceModel
from both.topopt.solvers.solver import Backend


class Conduction(Physics):
    """One unknown at each node: its temperature above that of the `sink`. Loads are heat flows."""

    def __init__(
        self,
        structure: Structure,
        backend: Backend,
        insulator: float,
        conductivity: float = 1.0,
        thickness: float = 1.0,
        sink: float = 0.0,
    ) -> None:
        depth = thickness if structure.grid.axes == 2 else structure.spacing
        self._conductance, self.sink = conductivity * depth, sink
        self._settings = insulator, conductivity, thickness, sink
        super().__init__(structure, backend, insulator)

    def on(self, structure: Structure) -> "Conduction":
        """The same material on another mesh."""
        return Conduction(structure, "auto", *self._settings)

    def resistance(self) -> float:
        return self._conductance

    def element_matrix(self) -> np.ndarray:
        return np.mean([b.T @ b for b in map(self.grid.gradients, self.grid.gauss_points)], axis=0)


class Heated(NamedTuple):
    temperature: np.ndarray
    compliance: np.ndarray


class HeatModel(ComplianceModel):
    """The filler between the conductors carries heat too, so no piece is loose or a speck."""

    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("solid_compliance", "thermal compliance"),
        "beside": (*BESIDE, Score("peak_temperature", "peak temperature", None)),
        "rule": "Ranked by heat times temperature, summed over the sources, of the design made "
        "solid at the given volume.",
        "plane": ("grayness", "solid_compliance"),
    }

    drops_specks = can_buckle = False

    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        heated, fault = Heated(*self.physics.solved(material)), ""
        if density is not None:
            loss = heated.compliance / self.physics.solved(density, self.seen_penalty)[1]
            if not loss.max() <= WEAKENED:
                fault = (
                    "the design relies on gray material: thresholding makes the thermal "
                    f"compliance {loss.max():.3g} times what the method saw, and is hottest at "
                    f"{self.structure.place(heated.temperature[loss.argmax(), ..., 0])}"
                )
        return Inspection(material, heated, True, fault)

    def analyse(self, part: np.ndarray) -> Heated:
        return Heated(*self.physics.solved(part))

    def measures(self, part: np.ndarray, analysis: Heated) -> Scores:
        return {"peak_temperature": self.physics.sink + float(analysis.temperature.max())}

    def fields(self, part: np.ndarray, analysis: Heated) -> dict[str, np.ndarray]:
        return {"temperature": self.physics.sink + analysis.temperature[..., 0]}
