"""The half of a topology optimization that is the same in every physics."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from both.compiling.pytrees import Compiled
from both.judge import Scores
from both.optimizers.from_optax import InnerOptimizer
from both.protocols import ProtocolName
from both.space import Design, Space, Values
from both.topopt.assessments.base import Assessment
from both.topopt.density.chain import Chain
from both.topopt.density.thresholds import Threshold
from both.topopt.density.variables import Variables
from both.topopt.formulations.base import Cut, Formulation, Thresholded
from both.topopt.mesh.region import DesignRegion


@dataclass(frozen=True)
class Form:
    """How a density problem is put to a method. The default is the gray problem.

    Attributes:
        thresholded: `F` and the judge see the black and white design, and the space has the usual
            schedule of that form.
        fields: The hyperparameters that thresholding brings have a value for each element, and
            `F` has a slope by them. Otherwise each is one number, which any tuner can tune.
        multipliers: An augmented Lagrangian is the inner level, and it sets those fields.
        mending: The remedies that the inner level applies, of `DensityProblem.remedies`.
    """

    thresholded: bool = False
    fields: bool = False
    multipliers: bool = False
    mending: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False, kw_only=True)
class DensityProblem:
    """Variables, the densities that they give, and the black and white design of those.

    It knows its physics only through the `formulation` and the `assessment`. `builder.build` makes
    a `Problem` of it, and is the place to read next. The fields from `initial` on are those of
    `Problem`, as the gray form has them.

    Attributes:
        variables: What the inner optimizer moves, with the chain from there to densities.
        threshold: Which elements are solid in the end.
        formulation: The inner and outer objective of a density field.
        thresholding: What makes the same of the black and white design, with the usual schedule.
        assessment: The scores of a black and white design.
        brief: The judge scores nothing while a run goes on, and closes with the perimeter alone.
    """

    variables: Variables
    threshold: Threshold
    formulation: Formulation
    thresholding: Callable[[Variables, Cut], Thresholded]
    assessment: Assessment
    form: Form = Form()
    brief: bool = False

    initial: Callable[[int], Design]
    random_init: bool
    space: Space
    constants: Callable[[int], Mapping[str, Any]] | None
    protocol: ProtocolName
    outer_lr: float
    optimizer: InnerOptimizer | None = None

    @property
    def chain(self) -> Chain:
        return self.variables.chain

    @property
    def region(self) -> DesignRegion:
        return self.chain.region

    @property
    def remedies(self) -> frozenset[str]:
        """Those of mending that suit it. Under a limit, the multipliers do the looking."""
        simulation = self.formulation.simulation
        if simulation is None:
            return frozenset({"trimming"} if self.formulation.limited == ("peak stress",) else ())
        thickening = {"erosion", "ridges"} if simulation.thickening_helps else set()
        return frozenset({"looks"} | thickening)

    def smooth(self, x: Design, radius: Any) -> np.ndarray:
        """The filtered field of a design, before it is projected."""
        return np.asarray(self._smooth(x, radius))

    def cut(self, smooth: np.ndarray) -> np.ndarray:
        """The black and white design of such a field, without specks. It takes no analysis."""
        return self.threshold.cut(smooth, self.assessment.without_specks)

    def part(self, density: np.ndarray) -> np.ndarray:
        """The black and white design that the judge makes of physical densities."""
        return self.assessment.part(self.threshold(density))

    def judge(self, density: np.ndarray, quick: bool = False) -> Scores:
        """Score `density` by its thresholded design. If `quick`, slow checks are left out."""
        scores = self.assessment.scores(self.threshold(density), density, quick)
        return scores | self.formulation.gray_scores(density)

    def closing(self, part: np.ndarray) -> Scores:
        """The scores that only a run's best part gets."""
        return self.assessment.perimeter(part) if self.brief else self.assessment.closing(part)

    def judge_again(self, arrays: Mapping[str, np.ndarray]) -> tuple[Scores, np.ndarray]:
        """The scores of a stored design's thresholded part, and that part without specks."""
        domain = self.region.domain
        material = arrays["solid"] & domain
        scores = self.assessment.scores(material, arrays["density"] * domain)
        return scores, self.assessment.part(material)

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """What is stored of a design."""
        part = self.part(density)
        fields = {"density": density.clip(0, 1)} | self.assessment.fields(part)
        stored = {name: field.astype(np.float32) for name, field in fields.items()}
        return stored | {"solid": part} | self.formulation.arrays(density)

    @cached_property
    def _smooth(self) -> Compiled:
        return Compiled(type(self.variables).smooth, self.variables)


class References:
    """The constants of a formulation, found once and only when they are first asked for."""

    def __init__(self, formulation: Formulation, variables: Variables) -> None:
        self._formulation = formulation
        self._variables = variables

    def __call__(self, init: int) -> Mapping[str, Any]:
        return self._constants

    @cached_property
    def _constants(self) -> Values:
        return self._formulation.references(self._variables)
