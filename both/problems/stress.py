"""Minimum mass under a stress limit as the paper states it, for any structure."""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, Literal

from pydantic import Field, PositiveFloat

from both.problem import Problem
from both.problems.mesh import MeshSpec
from both.space import Hyperparameter, Space
from both.topopt import Elasticity, Structure
from both.topopt.assessments.mass import MassAssessment
from both.topopt.density.chain import Chain
from both.topopt.formulations.least_mass import (
    START_BETA,
    START_DENSITY,
    ConstraintForm,
    LeastMass,
    Normalization,
)
from both.topopt.formulations.practical_mass import PracticalMass
from both.topopt.formulations.thresholded_mass import ThresholdedMass
from both.topopt.mechanics.limits import Limit
from both.topopt.simulations.ratios import Ratios
from both.topopt.solvers.solver import fastest

_OUTER_RATE = 0.01
"""The outer learning rate that the paper uses under a limit."""
_START_LOGIT = 2.0
"""About the logit of the starting density."""


class StressSpec(MeshSpec):
    """Minimum mass of any structure under a stress limit. Subclasses say which."""

    paper_only: ClassVar[tuple[str, ...]] = ("constraints", "inner_form", "q", "weight")

    constraints: Literal["equality", "inequality"] = "equality"
    """Penalize any departure from the limit, as published, or only stress above it."""
    inner_form: ConstraintForm = "weighted"
    """The inner constraint: density^3 g^2 as published, or density g as in F."""
    q: int = Field(default=2, ge=1, le=2)
    """The exponent in the paper's rule for k, the weight of the penalty in F."""
    weight: PositiveFloat | None = None
    """A value for k, in place of that rule."""
    threshold: Literal["half", "volume"] = "half"
    """The Heaviside threshold: 0.5, or found so that the volume is kept."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.optimizer == "oc":
            raise ValueError(
                'optimizer: optimality criteria need a given volume, not a limit; write "mma", '
                'or in the catalogue structure = "given-volume"'
            )
        if self.weight and self.q != type(self).model_fields["q"].default:
            raise ValueError("q: it belongs to the rule for k, which `weight` replaces; remove one")

    @abstractmethod
    def structure(self) -> Structure:
        """The geometry, supports and loads."""

    @abstractmethod
    def limits(self) -> tuple[Limit, ...]:
        """What the part is held to. The problem's own `limit` comes first."""

    def severity(self) -> Any:
        """See `ThresholdedMass`."""
        return 1.0

    def radius(self) -> float:
        """The filter radius to start from, at which the objectives are normalized."""
        return 2.5

    def build(self) -> Problem:
        structure = self.structure()
        # Every step solves twice with one matrix, which favours a factorization.
        solver = fastest(structure, direct=True) if self.solver == "auto" else self.solver
        ratios = Ratios(Elasticity(structure, solver, material=self.elastic()), self.limits())
        assessment = MassAssessment(ratios)
        kind = LeastMass if self.rules.published else PracticalMass
        formulation = kind(
            ratios,
            Normalization(self.radius(), self.q, self.weight),
            inequality=self.constraints == "inequality",
            inner_form=self.inner_form,
            peak=not self.as_published,
        )
        space = self.searched(self._space(), formulation)
        chain = Chain(
            formulation.region,
            max(space["rmin"].upper, self.radius()),
            walls=not self.from_paper,
            keep_volume=self.threshold == "volume",
            start_density=START_DENSITY,
        )
        return self.posed(
            self.logits(chain, _START_LOGIT),
            formulation,
            partial(ThresholdedMass, formulation, assessment.ratios_of, self.severity()),
            assessment,
            space,
            _OUTER_RATE,
        )

    def _space(self) -> Space:
        radius = self.radius()
        entries = {
            "lr": self.learning_rate(Hyperparameter(1e-8, 0.1, log=True, usual=0.1)),
            "mu": Hyperparameter(1.0, 1e4, 1.0, log=True, rising=True, usual=10, ramp=(1, 1e3)),
            "beta": Hyperparameter(0.05, 15.0, START_BETA, usual=8.0, ramp=(1, 15)),
            "rmin": Hyperparameter(1.5, max(10.0, radius * 10 / 5.5), radius),
        }
        return self.rules.limit_space(Space(entries))
