"""The options of a problem that minimizes a simulation's response, whatever its physics."""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, Literal

from pydantic import Field, PositiveFloat, PositiveInt

from both.problem import Problem
from both.problems.mesh import MeshSpec
from both.space import Hyperparameter, Space
from both.topopt.assessments.base import Assessment
from both.topopt.density.chain import Chain
from both.topopt.density.spaces import LEAST_RADIUS
from both.topopt.formulations.best_response import REFERENCE, BestResponse
from both.topopt.formulations.thresholded_response import ThresholdedResponse
from both.topopt.simulations.base import Simulation

_OUTER_RATE = 0.1
"""The outer learning rate that the paper uses at a given volume."""
_NOT_THRESHOLDED = "it does not go with `thresholded`; remove one of the two"


class FieldSpec(MeshSpec):
    """A problem whose beta and penalty may vary over the mesh."""

    beta_field: bool = False
    """Give each element its own Heaviside sharpness."""
    penal_field: bool = False
    """Give each element its own SIMP exponent."""
    regions: tuple[PositiveInt, ...] | None = None
    """Cut the mesh into so many regions along each axis, each with its own beta and penalty."""

    def field_keys(self) -> dict[str, Any]:
        """Those of the three keys that are given."""
        keys = ("beta_field", "penal_field", "regions")
        return {key: value for key in keys if (value := getattr(self, key))}

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.sees_threshold and (keys := list(self.field_keys())):
            raise ValueError(f"{keys[0]}: {_NOT_THRESHOLDED}")


class ResponseSpec(FieldSpec):
    """The best response at a given volume. A subclass gives its `physics`."""

    paper_only: ClassVar[tuple[str, ...]] = ("weight", "normalize", "threshold")

    volume: float = Field(default=0.3, gt=0, lt=1)
    """The share of the elements that are not void to fill."""
    threshold: Literal["volume", "half"] = "volume"
    """The Heaviside threshold: found so that the volume is kept, or 0.5."""
    weight: float = Field(default=1.0, ge=0)
    """The weight of grayness in F, the paper's k."""
    outer_beta: PositiveFloat | None = None
    """A fixed Heaviside sharpness for F and the judge, in place of the inner one."""
    normalize: bool = False
    """Divide the inner objective by the reference compliance."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.outer_beta and self.sees_threshold:
            raise ValueError(f"outer_beta: {_NOT_THRESHOLDED}")
        if self.outer_beta and self.optimizer != "adam":
            raise ValueError('outer_beta: it goes only with optimizer = "adam"; remove it')

    @abstractmethod
    def physics(self) -> tuple[Simulation, Assessment]:
        """What is minimized, and what scores the black and white design."""

    def least_radius(self) -> float:
        """The lower bound of the filter radius. Its start and its ramp grow with that."""
        return LEAST_RADIUS

    def build(self) -> Problem:
        return self.around(*self.physics())

    def around(self, simulation: Simulation, assessment: Assessment) -> Problem:
        """The problem of this physics, with these keys."""
        formulation = BestResponse(simulation, self.rules, self.weight, self.normalize)
        space = self.searched(self._space(simulation), formulation)
        chain = Chain(
            simulation.region,
            max(space["rmin"].upper, REFERENCE["rmin"]),
            walls=not self.from_paper,
            keep_volume=self.threshold == "volume" and self.volume is not None,
            volume=self.volume,
            exact_volume=not self.as_published,
            erosion=self.rules.erosion if simulation.thickening_helps else 0.0,
        )
        return self.posed(
            self.logits(chain, outer_beta=self.outer_beta),
            formulation,
            partial(ThresholdedResponse, formulation),
            assessment,
            space,
            _OUTER_RATE,
        )

    def _space(self, simulation: Simulation) -> Space:
        shape, regions = simulation.region.shape, self.regions or ()
        if regions and len(regions) != len(shape):
            raise ValueError(f"regions: give {len(shape)} numbers, as `mesh` has")
        if any(count > most for count, most in zip(regions, shape, strict=False)):
            raise ValueError(f"regions: {list(regions)} is finer than the mesh, {list(shape)}")
        beta_shape = shape if self.beta_field else regions
        penal_shape = shape if self.penal_field else regions
        published = {
            "lr": self.learning_rate(Hyperparameter(1e-8, 1.0, log=True, usual=0.2)),
            "beta": Hyperparameter(0.05, 15.0, 3.0, shape=beta_shape, usual=8.0, ramp=(1, 15)),
            "rmin": Hyperparameter(LEAST_RADIUS, 10.0, 2.0, ramp=(2.5, LEAST_RADIUS)),
            "penal": Hyperparameter(1.0, 10.0, 3.0, shape=penal_shape),
        }
        space = self.rules.volume_space(Space(published), network=self.design == "cnn")
        entries = dict(space.hyperparameters)
        entries["rmin"] = _scaled(entries["rmin"], self.least_radius() / LEAST_RADIUS)
        if not simulation.uses_simp:
            del entries["penal"]
        return Space({**entries, **simulation.hyperparameters})


def _scaled(entry: Hyperparameter, factor: float) -> Hyperparameter:
    assert entry.start and entry.ramp
    first, last = entry.ramp
    return Hyperparameter(
        factor * entry.lower,
        factor * entry.upper,
        factor * entry.start,
        ramp=(factor * first, factor * last),
    )
