"""The best response at a given volume: what compliance, heat and mechanisms share."""

from abc import abstractmethod
from bisect import bisect
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import Scores
from both.space import Values
from both.topopt.filters import mirrored
from both.topopt.physics.base import Physics
from both.topopt.physics.hinges import bridges
from both.topopt.physics.model import DensityModel
from both.topopt.projections import heaviside, volume_heaviside, volume_sigmoid

PENALTY = 3.0
"""The SIMP exponent of the objectives that a gray design cannot lower."""
EROSION = 0.05
"""How far above its threshold `practice` projects the design that it analyses."""
_BRIDGING_ROUNDS = 20


class VolumeModel(DensityModel):
    """Minimizes a `response` r. As in the paper, with D the grayness,

        f = r(penal),  F = r(1) / compliance_ref + weight * D / grayness_ref

    Args, beside those of `DensityModel`:
        volume: The share of the elements that are not void to fill.
        keep_volume: Find the Heaviside threshold that keeps the volume, rather than use 0.5.
        weight: The paper's `k`.
        normalize: Divide the inner objective by `compliance_ref`.
        exact_volume: The volume holds after the filter. In the paper it holds before it.
        practice: `F` is the `level` of `r(3)`, and the reference is the full domain. Both
            objectives see an eroded design, so a member that thresholding would cut is no use.
    """

    traced: ClassVar[tuple[str, ...]] = ("volume", "design_volume", "weight")
    static = ("keep_volume", "normalize", "exact_volume", "practice")

    response_name = "compliance"
    response_in_words = "the compliance"
    level_in_words = "the logarithm of the compliance over that of the full domain"

    def __init__(
        self,
        physics: Physics,
        volume: float,
        largest_radius: float,
        keep_volume: bool = True,
        weight: float = 1.0,
        normalize: bool = False,
        exact_volume: bool = False,
        bridge: bool = False,
        walls: bool = True,
        practice: bool = False,
    ) -> None:
        super().__init__(physics, largest_radius, walls, bridge)
        self.volume, self.keep_volume, self.practice = volume, keep_volume, practice
        self.weight, self.normalize, self.exact_volume = weight, normalize, exact_volume
        self.seen_penalty = PENALTY if practice else 1.0
        self.objective_in_words = (
            self.level_in_words
            if practice
            else f"{self.response_in_words} with gray material at its full share of stiffness, "
            "plus the grayness, each over its value at the start"
        )
        solid, domain = self.solid.sum(), self.domain.sum()
        if volume * domain <= solid:
            raise ValueError(
                f"volume: {volume:g} is not above the solid share, {solid / domain:.3g}"
            )
        self.design_volume = float((volume * domain - solid) / (domain - solid))

    @abstractmethod
    def response(self, density: Any, penal: Any) -> jax.Array:
        """What is minimized, from one analysis under loads of size 1."""

    @abstractmethod
    def level(self, response: jax.Array, y: Values) -> jax.Array:
        """`response` on a scale where a change of 0.01 is about 1%."""

    @abstractmethod
    def reported(self, response: jax.Array) -> jax.Array:
        """`response` as the history has it, in the problem's units."""

    def density(self, logits: jax.Array, y: Values, erosion: Any = None) -> jax.Array:
        """Physical densities: the volume-keeping sigmoid, the filter, then the Heaviside."""
        if self.exact_volume:
            return self.projected(self.smooth(logits, y["rmin"]), y, erosion)
        raw = self.with_passive(volume_sigmoid(logits, self.design_volume, self.designable))
        return self.projected(self.filter(raw, y["rmin"]), y, erosion)

    def eroded(self, logits: jax.Array, y: Values) -> jax.Array:
        """What the objectives see of `density`."""
        return self.density(logits, y, self.least_erosion + EROSION * self.practice)

    def projected(self, smooth: jax.Array, y: Values, erosion: Any = None) -> jax.Array:
        beta = self.by_element(y["beta"])
        if self.keep_volume:
            sharp = volume_heaviside(smooth, beta, self.designable, erosion=erosion)
        else:
            sharp = heaviside(smooth, beta, 0.5 if erosion is None else 0.5 + erosion)
        return self.with_passive(sharp)

    def by_element(self, value: Any) -> Any:
        """A hyperparameter for each of a coarser grid of regions, spread over their elements."""
        if np.shape(value) in ((), self.domain.shape):
            return value
        sides = zip(self.domain.shape, np.shape(value), strict=True)
        return value[
            np.ix_(*(np.arange(elements) * regions // elements for elements, regions in sides))
        ]

    def smooth(self, logits: jax.Array, radius: Any) -> jax.Array:
        """The filtered field, at the exact volume.

        The filter is linear, so the sigmoid can weigh each element by what it adds after it.
        """
        where = self.designable
        wanted = self.design_volume * where.sum()
        adds = jax.grad(lambda raw: jnp.sum(self.filter(raw, radius) * where))(logits)
        share = (wanted - jnp.sum(adds * self.solid)) / jnp.sum(adds * where)
        raw = volume_sigmoid(logits, share.clip(1e-4, 1 - 1e-12), adds * where)
        smooth = self.filter(self.with_passive(raw), radius)
        # Under a wide filter the solid regions alone can spill more than is allowed.
        return smooth * jnp.where(share < 1e-4, wanted / jnp.sum(smooth * where), 1.0)

    def references(self, density: Any) -> dict[str, float]:
        """The constants that make both terms of `F` 1 at `density`."""
        density = np.asarray(density)
        work = self.physics.unit_compliance(density)
        return {"compliance_ref": work, "grayness_ref": float(self.grayness(density))}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        response = self.response(density, self.by_element(y["penal"]))
        return response / y["compliance_ref"] if self.normalize else response

    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        return self.rated(self.response(density, PENALTY if self.practice else 1.0), density, y)

    def rated(
        self, response: jax.Array, density: jax.Array, y: Values
    ) -> tuple[jax.Array, dict[str, jax.Array]]:
        """`F` and its parts, for a design whose response is known."""
        parts = {self.response_name: self.reported(response), "grayness": self.grayness(density)}
        if self.practice:
            return self.level(response, y), parts
        gray = self.weight * parts["grayness"] / y["grayness_ref"]
        return response / y["compliance_ref"] + gray, parts

    def guide(self, density: jax.Array, y: Values) -> jax.Array:
        """The `level` of a penalized response, which a gray sheet cannot make small.

        An inner penalty above its own is charged for: that freezes the first layout it finds.
        """
        excess = jnp.maximum(jnp.log(y["penal"] / PENALTY), 0.0)
        return self.level(self.response(density, PENALTY), y) + jnp.mean(excess**2)

    def threshold(self, density: np.ndarray, bridge: bool = False) -> np.ndarray:
        """The solid elements, then the densest designable ones, up to the volume."""
        mirror, count = self.structure.mirror, int(self.volume * self.domain.sum() + 1e-9)
        rank = np.where(self.solid, 2.0, np.where(self.designable, mirrored(density, mirror), -1.0))

        def densest(count: int) -> np.ndarray:
            material = np.zeros(density.shape, bool)
            material.flat[np.argsort(-rank, axis=None, kind="stable")[:count]] = True
            return mirrored(1.0 * material, mirror) == 1

        if self.structure.width > 1:

            def painted(count: int) -> np.ndarray:
                return self.wide_enough(densest(count))

            counts = range(int((rank > 0).sum()) + 1)
            return painted(max(bisect(counts, count, key=lambda n: painted(n).sum()) - 1, 0))
        for _ in range(_BRIDGING_ROUNDS):
            material = densest(count)
            if not ((bridge or self.bridge) and (first := bridges(material, rank)).any()):
                break
            rank = np.where(mirrored(1.0 * first, mirror) > 0, np.maximum(rank, 1.5), rank)
        return material

    def cut(self, smooth: np.ndarray) -> np.ndarray:
        """A black and white design from a field that is not yet projected, with no analysis.

        Such a field still ranks the elements beside a member, so every corner joint gets its
        bridge, and the material of specks goes where it is needed next.
        """
        material = self.threshold(smooth, bridge=True)
        bodies = self.structure.bodies(material)
        if not self.drops_specks or bodies.unheld():
            return material
        specks = material & ~bodies.part(self.solid)
        return self.threshold(smooth * ~specks, bridge=True) if specks.any() else material

    def judge(self, density: np.ndarray, material: np.ndarray | None = None) -> Scores:
        gray = {"grayness": float(self.grayness(density)), "volume": float(self.mean(density))}
        scores = super().judge(density, material)
        first = (self.ranked["ranking"].name, "connected")
        return {name: scores[name] for name in first} | gray | scores
