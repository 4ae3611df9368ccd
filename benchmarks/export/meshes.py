"""A problem on finer meshes, and a smooth shape laid on one of them."""

import warnings
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks.export.shaping import Shape
from both import ProblemSpec
from both.problems.geometry.domain import Domain
from both.topopt import Structure
from both.topopt.assessments.structural import StructuralAssessment
from both.topopt.mesh import widths
from both.topopt.mesh.refining import refined

FINEST = {2: 6, 3: 4}
"""By the number of axes, the most cells to an element's side."""
_MOST_ELEMENTS = {2: 600_000, 3: 110_000}
"""By the number of axes, the largest fine mesh."""
_MOST_MATERIAL = 30_000
"""The most fine elements of material. In the plane, only they are analysed."""


class Meshes:
    """A problem on finer meshes, with loads and supports on the true rims of their holes.

    Attributes:
        finest: The most cells to an element's side with which `part` is quick to analyse.
    """

    def __init__(
        self, spec: ProblemSpec, assessment: StructuralAssessment, part: np.ndarray
    ) -> None:
        self.spec = spec
        self.assessment = assessment
        self.part = part
        room = min(_MOST_ELEMENTS[part.ndim] / part.size, _MOST_MATERIAL / part.sum())
        # Cut cells make a member that is one element thick too stiff in bending, by up to a tenth.
        sags = part.ndim == 2 and any(each.quantity == "deflection" for each in assessment.limits)
        most = FINEST[part.ndim]
        if sags and widths.thinnest(part) < 2:
            most *= 2
        self.finest = int(np.clip(room ** (1 / part.ndim), 1, most))
        self.structure = cache(self._structure)

    def _structure(self, factor: int) -> Structure:
        if isinstance(self.spec, Domain):
            # A mask that is read more finely may leave a load on void.
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                finer: Any = self.spec.finer(factor)
                return finer.structure()
        return replace(refined(self.assessment.structure, factor), sized=True)


class Check(ABC):
    """One shape on a mesh that is `factor` times as fine. Fields are by load case.

    Attributes:
        cover: The share of each fine element that is material.
        structure: The fine one.
        load_in_words: What acts on the part, for a message.
    """

    load_in_words: str

    def __init__(self, meshes: Meshes, shape: Shape, factor: int | None = None) -> None:
        self.meshes = meshes
        self.shape = shape
        self.factor = factor or meshes.finest
        self.cover = shape.covered(self.factor)
        self.structure = meshes.structure(self.factor)

    @property
    @abstractmethod
    def solution(self) -> np.ndarray:
        """The unknowns at the fine nodes."""

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """What an engineer asks of the shape, by name and in the problem's units."""

    @abstractmethod
    def loaded_nodes(self) -> np.ndarray:
        """The fine nodes that need material beside them."""

    def zero_of(self, figure: str) -> float:
        """The value of that figure from which its size is counted."""
        return 0.0

    def unheld(self) -> str:
        """Why the shape does not carry its loads, if it does not."""
        return ""
