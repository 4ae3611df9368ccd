"""The contract between a problem and a method, beyond the objectives and the space."""

from dataclasses import dataclass
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from both.judge import Scores
from both.optimizers.adam import Adam
from both.space import Design
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.assessments.structural import StructuralAssessment
from both.topopt.assessments.thermal import ThermalAssessment
from both.topopt.density.problem import DensityProblem
from both.topopt.simulations.base import Simulation


@runtime_checkable
class Bars(Protocol):
    """A truss, as functions of the areas of its bars."""

    @property
    def largest_area(self) -> float: ...

    def areas(self, x: Design) -> Any:
        """Those of a design."""

    def design(self, areas: Any) -> np.ndarray:
        """The inverse of `areas`."""

    def mass(self, areas: Any) -> Any: ...

    def constraints(self, areas: Any) -> Any:
        """They must not be positive."""

    def scores(self, areas: np.ndarray) -> Scores:
        """The judge's."""


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """All that a method may ask of a problem. The defaults are those of a plain `Problem`.

    A method asks for what it needs, as in `problem.capabilities.more_material_helps`, and never
    for the kind of physics. So it runs on any new one that offers the same.

    Attributes:
        densities: Its design is a density field on a grid, with a chain and a threshold.
        simulation: The response of those densities that is minimized.
        bars: Its design is a truss.
        limits: The quantities that a lightest design on a grid is held to, such as "peak stress".
        thresholded: Its `F` is that of the black and white design.
        has_multipliers: An augmented Lagrangian is its inner level.
        mending: The remedies by which its inner level mends the black and white design.
        adam_on_pixels: Adam moves one logit for each element, as the learned schedules assume.
        more_material_helps: Adding material anywhere lowers the response.
        logarithmic: Its inner objective is a logarithm.
        family: The name of the learned schedule that suits it, if one does.
        structural: What inspects its parts on our own finite elements, and so on finer ones too.
        elastic: The same, if its parts bear forces, so that they have stresses and can buckle.
        thermal: The same, if they conduct heat.
    """

    densities: DensityProblem | None = None
    simulation: Simulation | None = None
    bars: Bars | None = None
    limits: tuple[str, ...] = ()
    thresholded: bool = False
    has_multipliers: bool = False
    mending: frozenset[str] = frozenset()
    adam_on_pixels: bool = False
    more_material_helps: bool = False
    logarithmic: bool = False
    family: str = ""
    structural: StructuralAssessment | None = None
    elastic: ElasticAssessment | None = None
    thermal: ThermalAssessment | None = None

    @classmethod
    def of(cls, model: object, optimizer: object) -> Self:
        """Those of a problem with this `model` and inner `optimizer`."""
        if not isinstance(model, DensityProblem):
            return cls(bars=model if isinstance(model, Bars) else None)
        form, assessment = model.form, model.assessment
        simulation = model.formulation.simulation
        mover = model.optimizer if form.multipliers else optimizer
        # In the thresholded form, every simulation descends on its level.
        on_level = simulation is not None and (form.thresholded or simulation.descends_on_level)
        return cls(
            densities=model,
            simulation=simulation,
            limits=model.formulation.limited,
            thresholded=form.thresholded,
            has_multipliers=form.multipliers,
            mending=form.mending,
            adam_on_pixels=model.variables.logits_of_pixels and isinstance(mover, Adam | None),
            more_material_helps=simulation is not None and simulation.more_material_helps,
            logarithmic=simulation is not None and simulation.logarithmic and on_level,
            family=simulation.family if simulation else "stress",
            structural=assessment if isinstance(assessment, StructuralAssessment) else None,
            elastic=assessment if isinstance(assessment, ElasticAssessment) else None,
            thermal=assessment if isinstance(assessment, ThermalAssessment) else None,
        )

    def require_densities(self) -> DensityProblem:
        """For a method whose `skip_reason` has made sure of them."""
        if self.densities is None:
            raise ValueError("the problem has no densities on a mesh")
        return self.densities
