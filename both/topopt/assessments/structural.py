"""What the assessments on our own finite elements share."""

from abc import abstractmethod
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from both.accounting.meter import Meter
from both.judge import Scores
from both.topopt.assessments.base import Assessment
from both.topopt.assessments.bound import lower_bound
from both.topopt.equations.conduction import Conduction
from both.topopt.equations.elasticity import Elasticity
from both.topopt.mechanics.limits import Limit
from both.topopt.mechanics.soundness import Inspection
from both.topopt.mesh import widths
from both.topopt.mesh.joints import corner_joints
from both.topopt.mesh.refining import refined, spread
from both.topopt.mesh.structure import Structure

_FINER = 3
"""The cells to an element's side on the mesh that a run's best part is analysed on again."""
_MOST_FINE_ELEMENTS = {2: 100_000, 3: 15_000}
"""By the number of axes, the largest such mesh that is worth its time."""


class Comparison(NamedTuple):
    """The number by which two meshes of a part are compared: its key, and its name in words."""

    name: str
    title: str


class StructuralAssessment(Assessment):
    """It inspects a part on a `Structure`, which can also be analysed on a finer mesh.

    Args:
        seen_penalty: The SIMP exponent of the analysis in `F`. A part is held against that
            analysis of the gray design, to see whether it relied on gray material.
        volume: The share of the domain to fill, unless that is free.
    """

    comparison = Comparison(name="compliance", title="compliance")
    bound_is_rough = False

    def __init__(
        self, physics: Elasticity | Conduction, seen_penalty: float, volume: float | None
    ) -> None:
        super().__init__(physics.structure.region)
        self.physics = physics
        self.structure = physics.structure
        self.spacing = physics.structure.spacing
        self.seen_penalty = seen_penalty
        self.volume = volume

    @abstractmethod
    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        """Analyse `material`, and hold it against the `density` that it was cut from."""

    @abstractmethod
    def analyse(self, part: np.ndarray) -> Any:
        """The analysis behind every figure that is reported. Its first entry is the solution."""

    @abstractmethod
    def own_scores(self, inspection: Inspection, analysis: Any) -> Scores:
        """What ranks the part. It may hold `usable` and a `note`."""

    @abstractmethod
    def measures(self, part: np.ndarray, analysis: Any) -> Scores:
        """What an engineer asks of any part, in the problem's units."""

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Those that a usable part meets."""
        return ()

    def slow_checks(self, part: np.ndarray) -> Scores:
        """Further scores of a connected part. They may hold `usable` and a `note` too."""
        return {}

    def scores(self, material: np.ndarray, density: np.ndarray, quick: bool = False) -> Scores:
        inspection = self.inspect(material, density)
        part = inspection.part
        analysis = self.analyse(part)
        own = self.own_scores(inspection, analysis)
        checked = self.slow_checks(part) if inspection.connected and not quick else {}
        fault = inspection.fault or self._too_thin(part)
        notes = [fault, own.get("note"), checked.get("note"), inspection.remark]
        thinnest = 0 if corner_joints(part).any() else widths.thinnest(part)
        return {
            **own,
            **checked,
            "part_mass": float(self.region.mean(part)),
            **self.measures(part, analysis),
            "thinnest": self.spacing * thinnest,
            "connected": inspection.connected,
            "usable": not fault and own.get("usable", True) and checked.get("usable", True),
            "note": "; ".join(str(note) for note in notes if note),
        }

    def part(self, material: np.ndarray) -> np.ndarray:
        return self.inspect(material).part

    def compared(self, structure: Structure, cover: Any, solution: np.ndarray) -> float:
        """The number that `comparison` names, for a part that covers so much of each element."""
        return float(np.sum(structure.loads_on(cover) * solution))

    def on_finer_mesh(self, part: np.ndarray) -> Scores:
        """That number on a finer mesh, on which thin members are less stiff."""
        if part.size * _FINER**part.ndim > _MOST_FINE_ELEMENTS[part.ndim]:
            return {}
        fine = self._finer
        cover = spread(part, _FINER)
        moduli = np.where(cover, 1.0, fine.void)
        loads = np.where(fine.structure.fixed, 0.0, fine.structure.loads_on(cover))
        solution = fine.solver.solve_outside(moduli, loads, Meter()) / fine.resistance()
        return {"fine_score": self.compared(fine.structure, cover, solution)}

    @cached_property
    def bound(self) -> Scores:
        """A compliance that no design of this volume can beat. It needs fixed loads."""
        if self.volume is None or self.structure.weight is not None:
            return {}
        share = self.region.designable_share(self.volume)
        return {"bound": lower_bound(self.physics, share, self.bound_is_rough)}

    def with_rough_bound(self) -> Self:
        """A copy whose `bound` takes fewer solves."""
        rough = copy(self)
        rough.bound_is_rough = True
        vars(rough).pop("bound", None)
        return rough

    @cached_property
    def _finer(self) -> Elasticity | Conduction:
        return self.physics.on(refined(self.structure, _FINER))

    def _too_thin(self, part: np.ndarray) -> str:
        if self.region.width == 1:
            return ""
        thin = widths.too_thin(part, self.region.width) & self.region.designable
        if not thin.any():
            return ""
        return f"a member at {self.structure.place(thin)} is thinner than min_width"
