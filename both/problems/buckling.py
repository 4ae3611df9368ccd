"""The user's own structure at a given volume, optimized against buckling."""

from typing import ClassVar

from pydantic import Field

from both.problems.compliance import ComplianceSpec
from both.problems.geometry.elastic import Geometry
from both.settings.options import warn
from both.topopt.assessments.base import Assessment
from both.topopt.assessments.stiffness import StabilityAssessment
from both.topopt.mechanics.accurate import Wilson
from both.topopt.simulations.base import Simulation
from both.topopt.simulations.buckling import MostStable
from both.topopt.solvers.solver import fastest


def require_plane(key: str, mesh: tuple[int, ...]) -> None:
    if len(mesh) == 3:
        raise ValueError(
            f"{key}: only plane structures are optimized against buckling. A 3D part is checked "
            "for it; give that a min_width"
        )


class BucklingSpec(Geometry, ComplianceSpec):
    """A structure at a given volume, which may have buckling in its objectives."""

    from_paper: ClassVar[bool] = False

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.against_buckling() and self.start.get("aggregation", 20) < 8:
            doubt = "under 8, modes that have not converged can spoil the gradient; raise it"
            warn(f"start.aggregation: {doubt}")

    def most_solid(self) -> float:
        return self.volume

    def bending_elasticity(self) -> Wilson:
        """The equations for an optimization against buckling, which must see members bend."""
        structure = self.structure()
        # An eigensolve makes many solves with one matrix, which favours a factorization.
        solver = fastest(structure, direct=True) if self.solver == "auto" else self.solver
        return Wilson(structure, solver, material=self.elastic())


class Buckling(BucklingSpec):
    """Your own plane structure with the highest buckling factor, under a cap on compliance."""

    name: ClassVar[str] = "buckling"

    compliance_cap: float | None = Field(default=None, gt=1)
    """The most compliance, as a multiple of the full domain's; by default 1.5 over `volume`."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        require_plane("mesh", self.mesh)

    def against_buckling(self) -> bool:
        return True

    def physics(self) -> tuple[Simulation, Assessment]:
        elasticity = self.bending_elasticity()
        cap = self.compliance_cap or 1.5 / self.volume
        assessment = StabilityAssessment(elasticity, self.rules.penalty, self.volume, cap)
        return MostStable(elasticity, cap), assessment
