"""Minimum compliance at a given volume: the paper's objectives, and the judge."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.space import Values
from both.topopt.physics.elasticity import Elasticity
from both.topopt.physics.hinges import bridges
from both.topopt.physics.model import DensityModel
from both.topopt.physics.soundness import Inspection
from both.topopt.projections import heaviside, volume_heaviside, volume_sigmoid

_GUIDE_PENALTY = 3.0
_BRIDGING_ROUNDS = 20


class ComplianceModel(DensityModel):
    """`f = c(penal)` and `F = c(1) / compliance_ref + weight * D / grayness_ref`.

    Args, beside those of `DensityModel`:
        volume: The share of the elements that are not void to fill.
        keep_volume: Find the Heaviside threshold that keeps the volume, rather than use 0.5.
        weight: The paper's `k`.
        normalize: Divide the inner objective by `compliance_ref`.
        exact_volume: The volume holds after the filter. In the paper it holds before it.
    """

    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("solid_compliance", "solid compliance"),
        "beside": (OBJECTIVE, Score("grayness", "grayness", "fraction")),
        "rule": "Ranked by the compliance of the design made solid at the given volume.",
        "plane": ("grayness", "solid_compliance"),
    }

    seen_penalty = 1.0

    def __init__(
        self,
        elasticity: Elasticity,
        volume: float,
        largest_radius: float,
        keep_volume: bool = True,
        weight: float = 1.0,
        normalize: bool = False,
        exact_volume: bool = False,
        bridge: bool = False,
    ) -> None:
        super().__init__(elasticity, largest_radius, walls=True, bridge=bridge)
        self.volume, self.keep_volume = volume, keep_volume
        self.weight, self.normalize, self.exact_volume = weight, normalize, exact_volume
        solid, domain = self.structure.solid.sum(), self.structure.domain.sum()
        if volume * domain <= solid:
            raise ValueError(
                f"volume: {volume:g} is not above the solid share, {solid / domain:.3g}"
            )
        self.design_volume = float((volume * domain - solid) / (domain - solid))

    def density(self, logits: jax.Array, y: Values) -> jax.Array:
        """Physical densities: the volume-keeping sigmoid, the filter, then the Heaviside."""
        where, beta = self.structure.designable, self.by_element(y["beta"])
        if self.exact_volume:
            smooth = self._filtered_at_volume(logits, y["rmin"])
        else:
            raw = self.with_passive(volume_sigmoid(logits, self.design_volume, where))
            smooth = self.filter(raw, y["rmin"])
        if self.keep_volume:
            return self.with_passive(volume_heaviside(smooth, beta, where))
        return self.with_passive(heaviside(smooth, beta))

    def by_element(self, value: Any) -> Any:
        """A hyperparameter for each of a coarser grid of regions, spread over their elements."""
        if np.shape(value) in ((), self.structure.shape):
            return value
        sides = zip(self.structure.shape, np.shape(value), strict=True)
        return value[
            np.ix_(*(np.arange(elements) * regions // elements for elements, regions in sides))
        ]

    def _filtered_at_volume(self, logits: jax.Array, radius: Any) -> jax.Array:
        """The filter is linear, so the sigmoid can weigh each element by what it adds after it."""
        where, solid = self.structure.designable, self.structure.solid
        wanted = self.design_volume * where.sum()
        adds = jax.grad(lambda raw: jnp.sum(self.filter(raw, radius) * where))(logits)
        share = (wanted - jnp.sum(adds * solid)) / jnp.sum(adds * where)
        raw = volume_sigmoid(logits, share.clip(1e-4, 1 - 1e-12), adds * where)
        smooth = self.filter(self.with_passive(raw), radius)
        # Under a wide filter the solid regions alone can spill more than is allowed.
        return smooth * jnp.where(share < 1e-4, wanted / jnp.sum(smooth * where), 1.0)

    def references(self, density: Any) -> dict[str, float]:
        """The constants that make both terms of `F` 1 at `density`."""
        density = np.asarray(density)
        displacements = jax.jit(self.elasticity.displacements)(density, 1.0)
        work = np.vdot(self.structure.loads, displacements) / self.elasticity.load_scale
        self.elasticity.solver.check()
        return {"compliance_ref": float(work), "grayness_ref": float(self.grayness(density))}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        compliance = self.elasticity.compliance(density, self.by_element(y["penal"]))
        return compliance / y["compliance_ref"] if self.normalize else compliance

    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        compliance, grayness = self.elasticity.compliance(density, 1.0), self.grayness(density)
        objective = compliance / y["compliance_ref"] + self.weight * grayness / y["grayness_ref"]
        scale = self.elasticity.compliance_scale
        return objective, {"compliance": scale * compliance, "grayness": grayness}

    def guide(self, density: jax.Array, y: Values) -> jax.Array:
        """The logarithm of a penalized compliance, which a gray sheet cannot make small.

        An inner penalty above its own is charged for: that freezes the first layout it finds.
        """
        excess = jnp.maximum(jnp.log(y["penal"] / _GUIDE_PENALTY), 0.0)
        return jnp.log(self.elasticity.compliance(density, _GUIDE_PENALTY)) + jnp.mean(excess**2)

    def threshold(self, density: np.ndarray, bridge: bool = False) -> np.ndarray:
        """The solid elements, then the densest designable ones, up to the volume."""
        structure = self.structure
        rank = np.where(structure.solid, 2.0, np.where(structure.designable, density, -1.0))
        count = int(self.volume * structure.domain.sum() + 1e-9)
        for _ in range(_BRIDGING_ROUNDS):
            material = np.zeros(density.shape, bool)
            material.flat[np.argsort(-rank, axis=None, kind="stable")[:count]] = True
            if not ((bridge or self.bridge) and (first := bridges(material, rank)).any()):
                break
            rank = np.where(first, np.maximum(rank, 1.5), rank)
        return material

    def scores(self, inspection: Inspection) -> Scores:
        return {"solid_compliance": float(inspection.analysis.compliance.sum())}

    def judge(self, density: np.ndarray, material: np.ndarray | None = None) -> Scores:
        gray = {"grayness": float(self.grayness(density)), "volume": float(self.mean(density))}
        scores = super().judge(density, material)
        return {name: scores[name] for name in ("solid_compliance", "connected")} | gray | scores
