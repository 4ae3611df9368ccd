"""Minimum compliance as the paper formulates it, and its half MBB beam."""

from abc import abstractmethod
from functools import cache
from typing import Any, ClassVar, Literal

import jax
from pydantic import Field, PositiveFloat, PositiveInt

from both.compiling.pytrees import Bound, Compiled
from both.problem import Design, Problem
from both.problems.mesh import Mesh, MeshSpec
from both.space import Hyperparameter, Space, Values
from both.topopt import Elasticity, Physics, Structure, mbb_beam
from both.topopt.density.chain import Chain
from both.topopt.physics.compliance import ComplianceModel
from both.topopt.physics.local_volume import LocalVolume
from both.topopt.physics.volume import VolumeModel

_REFERENCE = {"beta": 1.0, "rmin": 2.0}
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
        if self.thresholded and (keys := list(self.field_keys())):
            raise ValueError(f"{keys[0]}: {_NOT_THRESHOLDED}")


class ComplianceSpec(FieldSpec):
    """Minimum compliance of any structure. Subclasses say which."""

    model_class: ClassVar[type[VolumeModel]] = ComplianceModel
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
        if self.outer_beta and self.thresholded:
            raise ValueError(f"outer_beta: {_NOT_THRESHOLDED}")
        if self.outer_beta and self.optimizer != "adam":
            raise ValueError('outer_beta: it goes only with optimizer = "adam"; remove it')

    @abstractmethod
    def structure(self) -> Structure:
        """The geometry, supports and loads."""

    def physics(self, structure: Structure) -> Physics:
        return Elasticity(structure, self.solver, material=self.elastic())

    def model(self, *arguments: Any) -> VolumeModel:
        return self.model_class(*arguments)

    def hyperparameters(self) -> dict[str, Hyperparameter]:
        """Those beside the paper's four."""
        return {}

    def build(self) -> Problem:
        structure = self.structure()
        space = self.searched(self._space(structure.shape), structure)
        rules, physics = self.rules, self.physics(structure)
        chain = Chain(
            structure,
            max(space["rmin"].upper, _REFERENCE["rmin"]),
            walls=not self.from_paper,
            keep_volume=self.threshold == "volume",
            volume=self.volume,
            exact_volume=not self.as_published,
            erosion=rules.erosion,
        )
        bridge = not self.as_published
        model = self.model(physics, chain, bridge, rules, self.weight, self.normalize)
        model.brief = self.brief
        initial, logits = self.parameterization(structure.shape)
        density, seen = model.parameterized(logits)
        rated, project = seen, self.within_reach()
        if self.outer_beta is not None:
            density, rated = (Bound(_at_beta, each, self.outer_beta) for each in (density, seen))

        @cache
        def references() -> dict[str, float]:
            if not rules.published:
                return model.references(1.0 * structure.domain)
            return model.references(Compiled(Bound.__call__, density)(initial(0), _REFERENCE))

        problem = model.problem(
            density,
            analysed=seen,
            rated=rated,
            initial=initial,
            space=space,
            random_init=self.random_init,
            constants=lambda init: references(),
            guide=model.of_design(VolumeModel.guide, seen) if rules.published else None,
            protocol=self.protocol,
            outer_lr=0.1,
            project=None if rules.published else project,
        )
        return self.finished(problem, LocalVolume, logits, project)

    def _space(self, shape: tuple[int, ...]) -> Space:
        regions = self.regions or ()
        if regions and len(regions) != len(shape):
            raise ValueError(f"regions: give {len(shape)} numbers, as `mesh` has")
        if any(count > most for count, most in zip(regions, shape, strict=False)):
            raise ValueError(f"regions: {list(regions)} is finer than the mesh, {list(shape)}")
        beta_shape = shape if self.beta_field else regions
        penal_shape = shape if self.penal_field else regions
        entries = {
            "lr": self.learning_rate(Hyperparameter(1e-8, 1.0, log=True, usual=0.2)),
            "beta": Hyperparameter(0.05, 15.0, 3.0, shape=beta_shape, usual=8.0, ramp=(1, 15)),
            "rmin": Hyperparameter(1.5, 10.0, 2.0, ramp=(2.5, 1.5)),
            "penal": Hyperparameter(1.0, 10.0, 3.0, shape=penal_shape),
        }
        space = Space(entries | self.hyperparameters())
        return self.rules.volume_space(space, network=self.design == "cnn")


def _at_beta(density: Bound, beta: float, x: Design, y: Values) -> jax.Array:
    return density(x, y | {"beta": beta})


class Mbb(ComplianceSpec):
    """Half the MBB beam under a unit load, at minimum compliance."""

    name: ClassVar[str] = "mbb"

    mesh: Mesh = (144, 48)
    """Elements along each axis."""

    def structure(self) -> Structure:
        return mbb_beam(*self.mesh)
