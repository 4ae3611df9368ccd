"""The chain from design variables to physical densities, for every physics and every method.

logits -> sigmoid -> passive regions -> filter -> Heaviside, perhaps eroded -> passive regions

The classical optimizers move the variables after the sigmoid directly, and so enter at `filtered`.
"""

from typing import Any

import jax
import jax.numpy as jnp
from scipy.special import logit

from both.compiling.pytrees import Pytree
from both.space import Values
from both.topopt.density.filters import ConeFilter
from both.topopt.density.projections import heaviside, volume_heaviside, volume_sigmoid
from both.topopt.mesh.region import DesignRegion

WIDTH_EROSION = 0.15
"""How far above its threshold a design with a least width is projected for the objectives."""
WIDTH_RADIUS = 0.5 / WIDTH_EROSION**0.5
"""What survives that erosion after a filter of radius r is r over this wide (Wang et al., 2011)."""
_LEAST_SHARE = 1e-4
"""The least share of the designable elements that the sigmoid is asked to fill."""


class Chain(Pytree):
    """The chain on one design region.

    Args:
        largest_radius: The upper bound of the filter radius.
        walls: The filter stops at void as it does at the edge of the mesh. Otherwise void counts
            as a density of 0, which thins whatever lies along it.
        keep_volume: Find the Heaviside threshold that keeps the volume, rather than use 0.5.
        volume: The share of the elements that are not void to fill, unless that is free.
        exact_volume: That volume holds after the filter. In the paper it holds before it.
        start_density: Where the volume is free, the density of logits of 0.
        erosion: How far above its threshold the objectives see the design projected, beyond the
            `least_erosion` that the region's least width needs.
    """

    traced = ("region", "filter", "least_erosion", "erosion", "volume", "design_volume")
    static = ("keep_volume", "exact_volume", "start_density")

    def __init__(
        self,
        region: DesignRegion,
        largest_radius: float,
        *,
        walls: bool,
        keep_volume: bool,
        volume: float | None = None,
        exact_volume: bool = True,
        start_density: float = 0.5,
        erosion: float = 0.0,
    ) -> None:
        self.region = region
        within = region.domain if walls else None
        self.filter = ConeFilter(
            region.shape, largest_radius, within, region.mirror, region.periodic
        )
        self.keep_volume = keep_volume
        self.volume: Any = volume
        self.design_volume: Any = None if volume is None else region.designable_share(volume)
        self.exact_volume = exact_volume
        self.start_density = start_density
        self.erosion = erosion
        self.least_erosion = WIDTH_EROSION if region.width > 1 else 0.0

    @property
    def usual_erosion(self) -> Any:
        """That of the design which the objectives see. A member too thin to keep is then no use."""
        return self.least_erosion + self.erosion

    def density(self, logits: jax.Array, y: Values, erosion: Any = 0.0) -> jax.Array:
        """The whole chain, from a field of logits around 0."""
        if self.exact_volume:
            smooth = self.smooth(logits, y["rmin"])
        else:
            raw = volume_sigmoid(logits, self.design_volume, self.region.designable)
            smooth = self.filtered(raw, y["rmin"])
        return self.sharp(smooth, y["beta"], erosion)

    def smooth(self, logits: jax.Array, radius: Any) -> jax.Array:
        """The filtered field of `logits`, at the exact volume if one is given.

        The filter is linear, so the sigmoid can weigh each element by what it adds after it.
        """
        if self.volume is None:
            return self.filtered(jax.nn.sigmoid(logits + logit(self.start_density)), radius)
        where = self.region.designable
        wanted = self.design_volume * where.sum()
        adds = jax.grad(lambda raw: jnp.sum(self.filter(raw, radius) * where))(logits)
        share = (wanted - jnp.sum(adds * self.region.solid)) / jnp.sum(adds * where)
        raw = volume_sigmoid(logits, share.clip(_LEAST_SHARE, 1 - 1e-12), adds * where)
        smooth = self.filtered(raw, radius)
        # Under a wide filter the solid regions alone can spill more than is allowed.
        return smooth * jnp.where(share < _LEAST_SHARE, wanted / jnp.sum(smooth * where), 1.0)

    def sharp(self, smooth: jax.Array, beta: Any, erosion: Any = 0.0) -> jax.Array:
        """The physical densities of a filtered field, by this chain's kind of threshold."""
        if self.keep_volume:
            return self.projected_at_volume(smooth, beta, erosion=erosion)
        return self.projected(smooth, beta, 0.5 + erosion)

    def filtered(self, raw: Any, radius: Any) -> jax.Array:
        """The filtered field of variables between 0 and 1."""
        return self.filter(self.region.with_passive(raw), radius)

    def projected(self, smooth: jax.Array, beta: Any, threshold: Any = 0.5) -> jax.Array:
        region = self.region
        return region.with_passive(heaviside(smooth, region.by_element(beta), threshold))

    def projected_at_volume(
        self, smooth: jax.Array, beta: Any, share: Any = None, erosion: Any = None
    ) -> jax.Array:
        """At the threshold that fills `share` of the designable elements, or as much as before."""
        region = self.region
        sharp = volume_heaviside(smooth, region.by_element(beta), region.designable, share, erosion)
        return region.with_passive(sharp)
