"""Minimum mass under a stress limit as the paper states it, for any structure."""

from abc import abstractmethod
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from both.compiling.pytrees import Bound, Compiled
from both.problem import Design, Problem
from both.problems.mesh import MeshSpec
from both.space import Hyperparameter, Space, Values
from both.topopt import Elasticity, Structure
from both.topopt.density.chain import Chain
from both.topopt.mechanics.limits import Limit
from both.topopt.physics.local_stress import LocalStress
from both.topopt.physics.practice import PracticalStress
from both.topopt.physics.stress import Form, StressModel
from both.topopt.solvers.solver import fastest

SHARP_BETA = 64.0
"""The sharpness at which the paper shows its final design."""
_START_BETA = 3.0


class StressSpec(MeshSpec):
    """Minimum mass of any structure under a stress limit. Subclasses say which."""

    paper_only: ClassVar[tuple[str, ...]] = ("constraints", "inner_form", "q", "weight")

    constraints: Literal["equality", "inequality"] = "equality"
    """Penalize any departure from the limit, as published, or only stress above it."""
    inner_form: Form = "weighted"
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

    def model_class(self) -> type[StressModel]:
        return StressModel if self.rules.published else PracticalStress

    def severity(self) -> Any:
        """See `StressModel`."""
        return 1.0

    def radius(self) -> float:
        """The filter radius to start from, at which the objectives are normalized."""
        return 2.5

    def build(self) -> Problem:
        structure = self.structure()
        space = self.searched(self._space(), structure)
        # Every step solves twice with one matrix, which favours a factorization.
        solver = fastest(structure, direct=True) if self.solver == "auto" else self.solver
        chain = Chain(
            structure,
            max(space["rmin"].upper, self.radius()),
            walls=not self.from_paper,
            keep_volume=self.threshold == "volume",
        )
        model = self.model_class()(
            Elasticity(structure, solver, material=self.elastic()),
            chain,
            bridge=not self.as_published,
            limits=self.limits(),
            inequality=self.constraints == "inequality",
            inner_form=self.inner_form,
            peak=not self.as_published,
            severity=self.severity(),
        )
        model.brief = self.brief
        initial, logits = self.parameterization(structure.shape)
        reference = {"beta": np.asarray(_START_BETA), "rmin": np.asarray(self.radius())}
        density, seen = model.parameterized(logits)

        @cache
        def references() -> dict[str, float]:
            constants = model.references(reference, self.q)
            return constants | ({"weight": self.weight} if self.weight else {})

        compiled = Compiled(Bound.__call__, density)

        def arrays(x: Design, y: Values) -> dict[str, Any]:
            start = np.asarray(compiled(initial(0), y | reference))
            sharp = np.asarray(compiled(x, y | {"beta": np.asarray(SHARP_BETA)}))
            return model.arrays(np.asarray(compiled(x, y))) | {
                "start_constraint": model.constraint_field(start),
                "sharp_density": sharp.clip(0, 1).astype(np.float32),
                "sharp_stress_ratio": model.ratio_field(sharp) * (sharp > 0.5),
            }

        project = self.within_reach(offset=2.0)  # about the logit of the starting density
        problem = model.problem(
            density,
            analysed=seen,
            rated=seen,
            initial=initial,
            space=space,
            random_init=self.random_init,
            protocol=self.protocol,
            project=None if self.rules.published else project,
            constants=lambda init: references(),
            constrained=model.of_design(StressModel.constrained, seen),
        )
        return self.finished(replace(problem, arrays=arrays), LocalStress, logits, project)

    def _space(self) -> Space:
        radius = self.radius()
        entries = {
            "lr": self.learning_rate(Hyperparameter(1e-8, 0.1, log=True, usual=0.1)),
            "mu": Hyperparameter(1.0, 1e4, 1.0, log=True, rising=True, usual=10, ramp=(1, 1e3)),
            "beta": Hyperparameter(0.05, 15.0, _START_BETA, usual=8.0, ramp=(1, 15)),
            "rmin": Hyperparameter(1.5, max(10.0, radius * 10 / 5.5), radius),
        }
        return self.rules.limit_space(Space(entries))
