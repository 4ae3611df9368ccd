"""Steady heat conduction."""

import numpy as np

from both.topopt.equations.base import Physics
from both.topopt.mesh.structure import Structure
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
        self._conductance = conductivity * depth
        self.sink = sink
        self._settings = insulator, conductivity, thickness, sink
        super().__init__(structure, backend, insulator)

    def on(self, structure: Structure, backend: Backend = "auto") -> "Conduction":
        """The same material on another mesh."""
        return Conduction(structure, backend, *self._settings)

    def resistance(self) -> float:
        return self._conductance

    def element_matrix(self) -> np.ndarray:
        return np.mean([b.T @ b for b in map(self.grid.gradients, self.grid.gauss_points)], axis=0)
