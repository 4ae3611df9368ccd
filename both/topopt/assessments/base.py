"""The interface of an assessment, which no tuner ever sees."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.topopt.mesh.region import DesignRegion

JUDGE_REVISION = 3
"""That of a judge which checks neither buckling nor a limit on a mesh."""
F_AND_GRAYNESS = (OBJECTIVE, Score("grayness", "grayness", "fraction"))
"""What most reports show beside the ranking score."""


class Ranking(NamedTuple):
    """How a report ranks by the scores. `Judge` describes each field."""

    ranking: Score
    beside: tuple[Score, ...] = F_AND_GRAYNESS
    rule: str = ""
    plane: tuple[str, str] | None = None


class Assessment(ABC):
    """The scores of a black and white design, and whether it is usable.

    Attributes:
        revision: Raise it when the scores change.
        has_slow_checks: Whether `scores` leaves anything out when it is asked to be quick.
        spacing: The side of an element.
    """

    ranking: Ranking
    revision = JUDGE_REVISION
    has_slow_checks = False
    spacing = 1.0

    def __init__(self, region: DesignRegion) -> None:
        self.region = region

    @abstractmethod
    def scores(self, material: np.ndarray, density: np.ndarray, quick: bool = False) -> Scores:
        """Those of `material`, which was thresholded from `density`.

        They hold the ranking score, and may hold `usable` and a `note`.
        """

    def without_specks(self, material: np.ndarray) -> np.ndarray:
        """`material` without the pieces that serve nothing, as far as it takes no analysis."""
        return material

    def part(self, material: np.ndarray) -> np.ndarray:
        """What is scored and stored of `material`."""
        return self.without_specks(material)

    def fields(self, part: np.ndarray) -> dict[str, np.ndarray]:
        """What is stored of the part's analysis."""
        return {}

    def closing(self, part: np.ndarray) -> Scores:
        """The scores that take long, and that only a run's best part gets."""
        return self.perimeter(part)

    def perimeter(self, part: np.ndarray) -> Scores:
        faces = 0
        for axis in range(part.ndim):
            if axis in self.region.periodic:
                faces += np.sum(part != np.roll(part, 1, axis))
            else:
                faces += np.sum(np.diff(part, axis=axis, prepend=False, append=False))
        return {"perimeter": float(faces) * self.spacing ** (part.ndim - 1)}
