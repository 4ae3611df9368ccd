"""What the inner optimizer moves, and the ways from there to densities."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import jax
import numpy as np
from scipy.special import logit

from both.compiling.pytrees import Bound, Pytree
from both.space import Design, Values
from both.topopt.density.chain import Chain
from both.topopt.density.network import Network

_LOGIT_REACH = 5.0
"""How far a pixel's logit may go. Adam would drive it on, and take as long to move an edge."""


class Variables(Pytree, ABC):
    """A design `x` has three density fields: the judge's, that of `F`, and that of `f`.

    Attributes:
        random: Whether the starting design depends on `init`.
        logits_of_pixels: Whether `x` has one logit for each element.
    """

    traced: ClassVar[tuple[str, ...]] = ("chain",)

    random = False
    logits_of_pixels = False

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @abstractmethod
    def initial(self, init: int) -> Design:
        """The starting design."""

    @abstractmethod
    def density(self, x: Design, y: Values, erosion: Any = 0.0) -> jax.Array:
        """The physical densities, which the judge thresholds."""

    def rated(self, x: Design, y: Values) -> jax.Array:
        """The eroded densities that `F` sees."""
        return self.density(x, y, self.chain.usual_erosion)

    def analysed(self, x: Design, y: Values) -> jax.Array:
        """The eroded densities that the inner objective sees."""
        return self.rated(x, y)

    def smooth(self, x: Design, radius: Any) -> jax.Array:
        """The filtered field, before it is projected."""
        return self.chain.filtered(x, radius)

    def sharp(self, smooth: jax.Array, beta: Any, erosion: Any) -> jax.Array:
        """The projection of a filtered field that the inner objective sees."""
        return self.chain.projected(smooth, beta, 0.5 + erosion)

    def holding(self, densities: np.ndarray) -> Design:
        """Where the volume is free, the design that has these densities before the filter."""
        return densities

    @property
    def project(self) -> Callable[[Design], Design] | None:
        """What holds the variables within reach after a step, if they need that."""
        return None


class Logits(Variables):
    """Unbounded variables for Adam: one for each element, or the weights of a network.

    Args:
        network: What makes logits of the variables. Without one they are logits themselves.
        noise: The standard deviation of the logits that pixels start from.
        offset: About the logit of the starting density. The reach of a pixel is counted from there.
        outer_beta: A fixed sharpness for `F` and the judge, in place of the inner one.
    """

    traced = ("network", "outer_beta")

    def __init__(
        self,
        chain: Chain,
        network: Network | None = None,
        noise: float = 0.0,
        offset: float = 0.0,
        outer_beta: float | None = None,
    ) -> None:
        super().__init__(chain)
        self.network = network
        self.noise = noise
        self.offset = offset
        self.outer_beta = outer_beta
        self.random = network is not None or noise > 0
        self.logits_of_pixels = network is None

    def initial(self, init: int) -> Design:
        if self.network:
            return self.network.initial(init)
        return self.noise * np.random.default_rng(init).normal(size=self.chain.region.shape)

    def density(self, x: Design, y: Values, erosion: Any = 0.0) -> jax.Array:
        if self.outer_beta is not None:
            y = y | {"beta": self.outer_beta}
        return self.chain.density(self._logits(x), y, erosion)

    def analysed(self, x: Design, y: Values) -> jax.Array:
        return self.chain.density(self._logits(x), y, self.chain.usual_erosion)

    def smooth(self, x: Design, radius: Any) -> jax.Array:
        return self.chain.smooth(self._logits(x), radius)

    def sharp(self, smooth: jax.Array, beta: Any, erosion: Any) -> jax.Array:
        return self.chain.sharp(smooth, beta, erosion)

    def holding(self, densities: np.ndarray) -> Design:
        return logit(densities) - logit(self.chain.start_density)

    @property
    def project(self) -> Bound | None:
        return None if self.network else Bound(_within_reach, self.offset)

    def _logits(self, x: Design) -> jax.Array:
        return self.network(x) if self.network else x


class Bounded(Variables):
    """One variable from 0 to 1 for each element, as optimality criteria and MMA move them.

    Such an optimizer meets the volume only to first order. So `F` and the judge see the design at
    the threshold that meets it exactly, and the inner objective sees it at 0.5.
    """

    def initial(self, init: int) -> np.ndarray:
        chain = self.chain
        uniform = chain.start_density if chain.volume is None else chain.design_volume
        return np.full(chain.region.shape, uniform)

    def density(self, x: Design, y: Values, erosion: Any = 0.0) -> jax.Array:
        chain = self.chain
        smooth = self.smooth(x, y["rmin"])
        if chain.volume is None:
            return self.sharp(smooth, y["beta"], erosion)
        return chain.projected_at_volume(smooth, y["beta"], chain.design_volume, erosion)

    def analysed(self, x: Design, y: Values) -> jax.Array:
        return self.sharp(self.smooth(x, y["rmin"]), y["beta"], self.chain.usual_erosion)

    @property
    def constraint(self) -> Bound | None:
        """The function of `x` and `y` that the optimizer must keep from being positive."""
        return None if self.chain.volume is None else Bound(Bounded._excess_volume, self)

    def _excess_volume(self, x: jax.Array, y: Values) -> jax.Array:
        density = self.sharp(self.smooth(x, y["rmin"]), y["beta"], 0.0)
        return density.sum() / (self.chain.volume * self.chain.region.domain.sum()) - 1


class Physical(Variables):
    """The physical densities themselves, for an expert that filters and projects on its own."""

    def initial(self, init: int) -> np.ndarray:
        return 1.0 * self.chain.region.domain

    def density(self, x: Design, y: Values, erosion: Any = 0.0) -> jax.Array:
        return x


def _within_reach(offset: float, logits: jax.Array) -> jax.Array:
    return logits.clip(-_LOGIT_REACH - offset, _LOGIT_REACH - offset)
