"""The user's own structure, at minimum compliance or at minimum mass under a stress limit."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from both.problems.buckling import BucklingSpec, require_plane
from both.problems.geometry.elastic import Geometry
from both.problems.geometry.regions import Region
from both.problems.geometry.reliefs import reliefs, severity
from both.problems.stress import StressSpec
from both.topopt import Kind
from both.topopt.assessments.base import Assessment
from both.topopt.assessments.stiffness import StiffnessAssessment
from both.topopt.formulations.least_mass import ConstraintForm
from both.topopt.mechanics.limits import Limit
from both.topopt.simulations.base import Simulation
from both.topopt.simulations.buckling import StableCompliance


class Stable(Geometry):
    """A structure that may be held to a buckling factor."""

    min_buckling: float | None = Field(default=None, ge=1, le=1e6)
    """The least multiple of the loads at which the part may buckle in its plane."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.min_buckling:
            require_plane("min_buckling", self.mesh)
        if self.min_buckling and not (self.size and self.elastic().real):
            raise ValueError(
                "min_buckling: a buckling factor needs real units; give the problem a `size`, and "
                "a `material` with its `young`"
            )

    def against_buckling(self) -> bool:
        return bool(self.min_buckling)


class Compliance(Stable, BucklingSpec):
    """Your own structure at minimum compliance, summed over its load cases."""

    name: ClassVar[str] = "compliance"
    revision: ClassVar[int] = 3

    def physics(self) -> tuple[Simulation, Assessment]:
        least = self.min_buckling
        if not least:
            return super().physics()
        elasticity = self.bending_elasticity()
        assessment = StiffnessAssessment(elasticity, self.rules.penalty, self.volume, least)
        return StableCompliance(elasticity, least), assessment


class Lightest(Stable, StressSpec):
    """Your own structure at minimum mass. Subclasses say what its `limit` is on."""

    from_paper: ClassVar[bool] = False

    def limits(self) -> tuple[Limit, ...]:
        return (Limit("buckling factor", self.min_buckling),) if self.min_buckling else ()


class Stress(Lightest):
    """Your own structure at minimum mass, under a stress limit in every load case."""

    name: ClassVar[str] = "stress"
    revision: ClassVar[int] = 3

    limit: PositiveFloat
    """The allowed von Mises stress, in the units of the forces and lengths."""
    max_deflection: PositiveFloat | None = None
    """The furthest that any point of the part may move, in the unit of the lengths."""
    constraints: Literal["equality", "inequality"] = "inequality"
    """Penalize only stress above the limit, or any departure from it, as the paper does."""
    inner_form: ConstraintForm = "vanishing"
    """The inner constraint: density g as in F, or density^3 g^2 as on the L-bracket."""
    q: int = Field(default=1, ge=1, le=2)
    """The exponent in the paper's rule for k, the weight of the penalty in F."""
    round_corners: bool = False
    """Keep material out of a round relief at each sharp corner of a void. `both solve` does."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.constraints == "equality" and len(self.limits()) > 1:
            raise ValueError("constraints: no part lies at several limits at once; remove it")

    def limits(self) -> tuple[Limit, ...]:
        deflection = [Limit("deflection", self.max_deflection)] if self.max_deflection else []
        return (Limit("peak stress", self.limit), *super().limits(), *deflection)

    @property
    def voids(self) -> tuple[Region, ...]:
        if not self.round_corners:
            return self.void
        grid, kinds = self.grid(), self.model_copy(update={"round_corners": False}).kinds()
        kept = grid.nodes_of(kinds == Kind.SOLID)
        for region in (*self.supports, *self.loads):
            kept |= region.nodes(grid)
        return (*self.void, *reliefs(grid, self.void, kinds != Kind.VOID, kept))

    def severity(self) -> Any:
        added = [relief.elements(self.grid()) for relief in self.voids[len(self.void) :]]
        return severity(self.symmetric(np.any(added, axis=0))) if added else 1.0


class Deflection(Lightest):
    """Your own structure at minimum mass, with a limit on its deflection in every load case."""

    name: ClassVar[str] = "deflection"
    revision: ClassVar[int] = 2
    pads_points: ClassVar[bool] = True

    protocol: Literal["practice"] = "practice"
    """The paper has no such problem."""
    limit: PositiveFloat
    """The furthest that any point of the part may move, in the unit of the lengths."""

    def limits(self) -> tuple[Limit, ...]:
        return (Limit("deflection", self.limit), *super().limits())
