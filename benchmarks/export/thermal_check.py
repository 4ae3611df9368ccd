"""The analysis of a smooth conductor on a finer mesh."""

from functools import cached_property

import numpy as np

from benchmarks.export.given import heated_edges
from benchmarks.export.meshes import Check, Meshes
from benchmarks.export.shaping import Shape
from both.topopt.equations.conduction import Conduction


class ThermalCheck(Check):
    load_in_words = "source"

    def __init__(self, physics: Conduction, meshes: Meshes, shape: Shape) -> None:
        super().__init__(meshes, shape)
        self._physics = physics

    @cached_property
    def solution(self) -> np.ndarray:
        temperatures, _ = self._physics.on(self.structure).solved(self.cover)
        return temperatures

    def figures(self) -> dict[str, float]:
        return {"peak temperature": self._physics.sink + np.abs(self.solution).max()}

    def loaded_nodes(self) -> np.ndarray:
        return heated_edges(self.structure)

    def zero_of(self, figure: str) -> float:
        return self._physics.sink if figure == "peak temperature" else 0.0
