"""What is asked of any elastic part: that it is held, sound, and does not buckle."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from both.judge import Scores
from both.topopt.assessments.structural import StructuralAssessment
from both.topopt.equations.elasticity import Analysis, Elasticity
from both.topopt.mechanics import stability
from both.topopt.mechanics.accurate import Accurate
from both.topopt.mechanics.limits import Limit
from both.topopt.mechanics.soundness import Inspection, inspect

_WITH_BUCKLING = 4
"""The revision of a judge that checks buckling."""


class ElasticAssessment(StructuralAssessment):
    """Subclasses say what ranks the part.

    Args, beside those of `StructuralAssessment`:
        min_buckling: The least buckling factor, if the optimization aims at one.

    Attributes:
        can_buckle: Whether buckling is checked. That takes a common scale of loads and stiffness,
            which real units give.
        against_buckling: Whether buckling is in the objectives.
        least_factor: A part whose buckling factor is lower is not usable.
        takes_min_buckling: Whether `min_buckling` is a key of its problem, and so can be advised.
    """

    physics: Elasticity
    takes_min_buckling = True

    def __init__(
        self,
        physics: Elasticity,
        seen_penalty: float,
        volume: float | None,
        min_buckling: float | None = None,
    ) -> None:
        super().__init__(physics, seen_penalty, volume)
        self.against_buckling = min_buckling is not None
        real_units = bool(self.structure.sized and physics.material.real)
        self.can_buckle = real_units or self.against_buckling
        self.least_factor = 1.0 if min_buckling is None else min_buckling
        self.has_slow_checks = self.can_buckle and not self.against_buckling
        if self.can_buckle:
            self.revision = max(self.revision, _WITH_BUCKLING)
        self._buckled: tuple[bytes, stability.Buckling] | None = None

    @cached_property
    def accurate(self) -> Accurate:
        return Accurate(self.physics)

    @property
    def limits(self) -> tuple[Limit, ...]:
        checked = self.can_buckle and self.least_factor
        return (Limit("buckling factor", self.least_factor),) if checked else ()

    def without_specks(self, material: np.ndarray) -> np.ndarray:
        bodies = self.structure.bodies(material)
        return material if bodies.unheld() else bodies.part(self.region.solid)

    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        seen = None if density is None else self.physics.analyse(density, self.seen_penalty)
        return inspect(self.physics, material, seen)

    def analyse(self, part: np.ndarray) -> Analysis:
        return self.accurate.analyse(part)

    def measures(self, part: np.ndarray, analysis: Any) -> Scores:
        moved = np.linalg.norm(analysis.displacements, axis=-1)
        return {
            "deflection": float((moved * self.structure.grid.nodes_of(part)).max()),
            "peak_stress": float(analysis.peak_stress.max()),
        }

    def fields(self, part: np.ndarray) -> dict[str, np.ndarray]:
        analysis = self.analyse(part)
        return {
            "displacement": analysis.displacements,
            "stress": part * analysis.stress,
            "peak_stress": analysis.peak_stress,
        }

    def slow_checks(self, part: np.ndarray) -> Scores:
        """The `buckling_factor`, whether it is `usable`, and a `note`."""
        if not self.can_buckle:
            return {}
        found = self.buckling(part)
        usable = not found.factor < self.least_factor
        note = ""
        if found.trouble:
            note = f"buckling was not checked, as {found.trouble}; try a coarser mesh"
        elif not usable:
            note = f"the part buckles {found.where(self.structure)}; {self.stiffening(part, found)}"
        return {"buckling_factor": found.factor, "usable": usable, "note": note}

    def buckling(self, part: np.ndarray) -> stability.Buckling:
        """The part's first mode. The last part's is remembered."""
        if not (self._buckled and self._buckled[0] == part.tobytes()):
            self._buckled = part.tobytes(), stability.in_plane(self.accurate, part)
        return self._buckled[1]

    def stiffening(self, part: np.ndarray, found: stability.Buckling) -> str:
        """What to set against this mode, as far as the full domain bears it out."""
        full = f"full domain has a factor of {self._full_factor:.3g}"
        if self._full_factor < self.least_factor:
            return f"even the {full}, so make it larger or thicker, or the material stiffer"
        # A sheet that fills the domain with the allowed volume has that share of its factor.
        reach = self._full_factor * (self.volume or 1)
        wanted = max(self.least_factor, 2 if reach > 2 else 1)
        width = math.ceil(found.width(part) * (wanted / found.factor) ** (1 / (part.ndim + 1)))
        if reach < wanted or self.against_buckling:
            remedy = "allow more volume or thickness" if self.volume else "allow more solves"
        elif part.ndim == 2 and self.takes_min_buckling:
            remedy = f"write min_buckling = {wanted:g}"
        elif 2 * width <= min(part.shape):
            remedy = f"write min_width = {self.spacing * width:.3g} or more"
        else:
            remedy = "give it a `solid` region there"
        return f"the {full}, so {remedy}"

    @cached_property
    def _full_factor(self) -> float:
        return stability.in_plane(self.accurate, self.region.domain).factor
