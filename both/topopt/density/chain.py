"""The chain from design variables to physical densities, for every model and every method.

logits -> sigmoid -> passive regions -> filter -> Heaviside, perhaps eroded -> passive regions

The experts move the variables after the sigmoid directly, and so enter at `filtered`.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import logit

from both.compiling.pytrees import Pytree
from both.space import Values
from both.topopt.density.filters import ConeFilter
from both.topopt.density.projections import heaviside, volume_heaviside, volume_sigmoid
from both.topopt.mesh.structure import Structure

START_DENSITY = 0.9
"""That of logits of 0, where the volume is free."""
WIDTH_EROSION = 0.15
WIDTH_RADIUS = 0.5 / WIDTH_EROSION**0.5
"""What survives that erosion after a filter of radius r is r over this wide (Wang et al., 2011)."""


class Chain(Pytree):
    """The chain on one structure.

    Args:
        largest_radius: The upper bound of the filter radius.
        walls: The filter stops at void as it does at the edge of the mesh. Otherwise void counts
            as a density of 0, which thins whatever lies along it.
        keep_volume: Find the Heaviside threshold that keeps the volume, rather than use 0.5.
        volume: The share of the elements that are not void to fill, unless that is free.
        exact_volume: That volume holds after the filter. In the paper it holds before it.
        erosion: How far above its threshold the objectives see the design projected, beyond the
            `least_erosion` that the structure's least width needs.
    """

    traced = (
        *("filter", "designable", "solid", "domain"),
        *("least_erosion", "erosion", "volume", "design_volume"),
    )
    static = ("keep_volume", "exact_volume")

    def __init__(
        self,
        structure: Structure,
        largest_radius: float,
        *,
        walls: bool,
        keep_volume: bool,
        volume: float | None = None,
        exact_volume: bool = True,
        erosion: float = 0.0,
    ) -> None:
        self.designable, self.solid = structure.designable, structure.solid
        self.domain = structure.domain
        within = self.domain if walls else None
        self.filter = ConeFilter(structure.shape, largest_radius, within, structure.mirror)
        self.keep_volume, self.exact_volume, self.erosion = keep_volume, exact_volume, erosion
        self.least_erosion = WIDTH_EROSION if structure.width > 1 else 0.0
        self.volume: Any = volume
        self.design_volume: Any = None if volume is None else self._designable_share(volume)

    def density(self, logits: jax.Array, y: Values, erosion: Any = 0.0) -> jax.Array:
        """The whole chain, from a field of logits around 0."""
        if self.exact_volume:
            smooth = self.smooth(logits, y["rmin"])
        else:
            raw = volume_sigmoid(logits, self.design_volume, self.designable)
            smooth = self.filtered(raw, y["rmin"])
        return self.sharp(smooth, y["beta"], erosion)

    def eroded(self, logits: jax.Array, y: Values) -> jax.Array:
        """What the objectives see of `density`, so that a member too thin to keep is no use."""
        return self.density(logits, y, self.least_erosion + self.erosion)

    def smooth(self, logits: jax.Array, radius: Any) -> jax.Array:
        """The filtered field of `logits`, at the exact volume if one is given.

        The filter is linear, so the sigmoid can weigh each element by what it adds after it.
        """
        if self.volume is None:
            return self.filtered(jax.nn.sigmoid(logits + logit(START_DENSITY)), radius)
        where = self.designable
        wanted = self.design_volume * where.sum()
        adds = jax.grad(lambda raw: jnp.sum(self.filter(raw, radius) * where))(logits)
        share = (wanted - jnp.sum(adds * self.solid)) / jnp.sum(adds * where)
        raw = volume_sigmoid(logits, share.clip(1e-4, 1 - 1e-12), adds * where)
        smooth = self.filtered(raw, radius)
        # Under a wide filter the solid regions alone can spill more than is allowed.
        return smooth * jnp.where(share < 1e-4, wanted / jnp.sum(smooth * where), 1.0)

    def sharp(self, smooth: jax.Array, beta: Any, erosion: Any = 0.0) -> jax.Array:
        """The physical densities of a filtered field, by this chain's kind of threshold."""
        if self.keep_volume:
            return self.projected_at_volume(smooth, beta, erosion=erosion)
        return self.projected(smooth, beta, 0.5 + erosion)

    def filtered(self, raw: Any, radius: Any) -> jax.Array:
        """The filtered field of variables between 0 and 1."""
        return self.filter(self.with_passive(raw), radius)

    def projected(self, smooth: jax.Array, beta: Any, threshold: Any = 0.5) -> jax.Array:
        return self.with_passive(heaviside(smooth, self.by_element(beta), threshold))

    def projected_at_volume(
        self, smooth: jax.Array, beta: Any, share: Any = None, erosion: Any = None
    ) -> jax.Array:
        """At the threshold that fills `share` of the designable elements, or as much as before."""
        sharp = volume_heaviside(smooth, self.by_element(beta), self.designable, share, erosion)
        return self.with_passive(sharp)

    def with_passive(self, field: Any) -> jax.Array:
        """`field` on the designable elements, 1 on the solid ones and 0 elsewhere."""
        return jnp.where(self.designable, field, self.solid.astype(float))

    def by_element(self, value: Any) -> Any:
        """A hyperparameter for each of a coarser grid of regions, spread over their elements."""
        if np.shape(value) in ((), self.domain.shape):
            return value
        sides = zip(self.domain.shape, np.shape(value), strict=True)
        return value[
            np.ix_(*(np.arange(elements) * regions // elements for elements, regions in sides))
        ]

    def _designable_share(self, volume: float) -> float:
        solid, domain = self.solid.sum(), self.domain.sum()
        if volume * domain <= solid:
            raise ValueError(
                f"volume: {volume:g} is not above the solid share, {solid / domain:.3g}"
            )
        return float((volume * domain - solid) / (domain - solid))
