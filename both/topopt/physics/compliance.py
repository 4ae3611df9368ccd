"""Minimum compliance at a given volume: the paper's objectives, and the judge."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.space import Values
from both.topopt.filters import ConeFilter
from both.topopt.physics.elasticity import Elasticity
from both.topopt.physics.model import DISCONNECTED, DensityModel
from both.topopt.projections import heaviside, volume_heaviside, volume_sigmoid

_GUIDE_PENALTY = 3.0


class ComplianceModel(DensityModel):
    """`f = c(penal)` and `F = c(1) / compliance_ref + weight * D / grayness_ref`.

    Args:
        elasticity: The structure and its solver.
        volume: The share of the elements that are not void to fill.
        largest_radius: The upper bound of the filter radius.
        keep_volume: Find the Heaviside threshold that keeps the volume, rather than use 0.5.
        weight: The paper's `k`.
        normalize: Divide the inner objective by `compliance_ref`.
    """

    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("solid_compliance", "solid compliance"),
        "beside": (OBJECTIVE, Score("grayness", "grayness", "fraction")),
        "rule": "Ranked by the compliance of the design made solid at the given volume.",
        "plane": ("grayness", "solid_compliance"),
    }

    def __init__(
        self,
        elasticity: Elasticity,
        volume: float,
        largest_radius: float,
        keep_volume: bool = True,
        weight: float = 1.0,
        normalize: bool = False,
    ) -> None:
        super().__init__(elasticity)
        self.volume, self.keep_volume = volume, keep_volume
        self.weight, self.normalize = weight, normalize
        self.filter = ConeFilter(self.structure.shape, largest_radius)
        solid, domain = self.structure.solid.sum(), self.structure.domain.sum()
        if volume * domain <= solid:
            raise ValueError(
                f"volume: {volume:g} is not above the solid share, {solid / domain:.3g}"
            )
        self.design_volume = float((volume * domain - solid) / (domain - solid))

    def density(self, logits: jax.Array, y: Values) -> jax.Array:
        """Physical densities: the volume-keeping sigmoid, the filter, then the Heaviside."""
        where = self.structure.designable
        raw = self.with_passive(volume_sigmoid(logits, self.design_volume, where))
        smooth = self.filter(raw, y["rmin"])
        if self.keep_volume:
            return self.with_passive(volume_heaviside(smooth, y["beta"], where))
        return self.with_passive(heaviside(smooth, y["beta"]))

    def references(self, density: Any) -> dict[str, float]:
        """The constants that make both terms of `F` 1 at `density`."""
        density = np.asarray(density)
        displacements = self._analyse(density)[0]
        work = np.vdot(self.structure.loads, displacements) / self.elasticity.load_scale
        return {"compliance_ref": float(work), "grayness_ref": float(self.grayness(density))}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        compliance = self.elasticity.compliance(density, y["penal"])
        return compliance / y["compliance_ref"] if self.normalize else compliance

    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        compliance, grayness = self.elasticity.compliance(density, 1.0), self.grayness(density)
        objective = compliance / y["compliance_ref"] + self.weight * grayness / y["grayness_ref"]
        scale = self.elasticity.load_scale * self.elasticity.displacement_scale
        return objective, {"compliance": scale * compliance, "grayness": grayness}

    def guide(self, density: jax.Array, y: Values) -> jax.Array:
        """The logarithm of a penalized compliance, which a gray sheet cannot make small.

        An inner penalty above its own is charged for: that freezes the first layout it finds.
        """
        excess = jnp.maximum(jnp.log(y["penal"] / _GUIDE_PENALTY), 0.0)
        return jnp.log(self.elasticity.compliance(density, _GUIDE_PENALTY)) + excess**2

    def threshold(self, density: np.ndarray) -> np.ndarray:
        """The solid elements, then the densest designable ones, up to the volume."""
        structure = self.structure
        rank = np.where(structure.solid, 2.0, np.where(structure.designable, density, -1.0))
        count = int(self.volume * structure.domain.sum() + 1e-9)
        material = np.zeros(density.size, bool)
        material[np.argsort(-rank, axis=None, kind="stable")[:count]] = True
        return material.reshape(density.shape)

    def judge(self, density: np.ndarray) -> Scores:
        material = self.threshold(density)
        connected = self.structure.connected(material)
        return {
            "solid_compliance": float(np.vdot(self.structure.loads, self.analyse(material)[0])),
            "connected": connected,
            "grayness": float(self.grayness(density)),
            "volume": float(self.mean(density)),
            "note": "" if connected else DISCONNECTED,
        }
