"""Where material may go, whatever the physics."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Pytree


class DesignRegion(Pytree):
    """The elements of a grid that are free, those that stay solid, and the rules of their layout.

    Args:
        designable: The elements whose density is free.
        solid: Those that stay full. All others are void.
        mirror: The axes about whose middle the design is symmetric.
        periodic: The axes along which it repeats.
        width: The least width of a member, in elements.
        anchored: The elements at supports, which may be kept although they are thinner.

    Attributes:
        domain: The elements that may hold material. Volumes are shares of these.
    """

    traced = ("designable", "solid", "domain")

    def __init__(
        self,
        designable: np.ndarray,
        solid: np.ndarray,
        *,
        mirror: tuple[int, ...] = (),
        periodic: tuple[int, ...] = (),
        width: int = 1,
        anchored: np.ndarray | None = None,
    ) -> None:
        self.designable = designable
        self.solid = solid
        self.domain = designable | solid
        self.mirror = mirror
        self.periodic = periodic
        self.width = width
        self.anchored = np.zeros_like(solid) if anchored is None else anchored

    @property
    def shape(self) -> tuple[int, ...]:
        return self.domain.shape

    def mean(self, field: Any) -> Any:
        """The mean over the elements that are not void."""
        return (field * self.domain).sum() / self.domain.sum()

    def mass(self, density: Any) -> Any:
        """The mean density of the designable elements."""
        return (density * self.designable).sum() / self.designable.sum()

    def grayness(self, density: Any) -> Any:
        """The paper's `D`: 0 for a black and white design, 1 for densities of one half."""
        return self.mean(4 * density * (1 - density))

    def with_passive(self, field: Any) -> jax.Array:
        """`field` on the designable elements, 1 on the solid ones and 0 elsewhere."""
        return jnp.where(self.designable, field, self.solid.astype(float))

    def by_element(self, value: Any) -> Any:
        """A hyperparameter for each of a coarser grid of blocks, spread over their elements."""
        if np.shape(value) in ((), self.shape):
            return value
        sides = zip(self.shape, np.shape(value), strict=True)
        indices = [np.arange(elements) * blocks // elements for elements, blocks in sides]
        return value[np.ix_(*indices)]

    def designable_share(self, volume: float) -> float:
        """The share of the designable elements to fill, for this share of the domain."""
        solid, domain = self.solid.sum(), self.domain.sum()
        if volume * domain <= solid:
            raise ValueError(
                f"volume: {volume:g} is not above the solid share, {solid / domain:.3g}"
            )
        return float((volume * domain - solid) / (domain - solid))
