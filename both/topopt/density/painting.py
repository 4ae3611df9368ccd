"""A black and white design whose lines and gaps are both at least as wide as a round brush.

It is the conditional generator of Schubert et al. (2022), "Inverse design of photonic devices with
strict foundry fabrication constraints". Two painters, one of solid and one of void, put down one
touch of the brush after another, and neither may paint over the other.
"""

from collections.abc import Callable

import numpy as np

from both.topopt.density.filters import mirrored, with_mirror_images
from both.topopt.density.thresholds import Cleaning, Threshold
from both.topopt.mesh.region import DesignRegion

_DEPTH_WEIGHT = 0.1
"""Among touches that agree equally with the threshold, this favours those deeper in their phase."""


class Painted(Threshold):
    """Where the volume is free: such a design, near to the elements that are denser than 0.5.

    Args:
        width: That of the brush, an odd number of elements.
    """

    def __init__(self, region: DesignRegion, width: int) -> None:
        super().__init__(region, bridge=False)
        self._reach = width // 2
        offsets = np.indices((width,) * len(region.shape)) - self._reach
        squared_radius = min((width / 2) ** 2, 2 * self._reach**2)  # even the smallest is no square
        self._brush = np.argwhere((offsets**2).sum(axis=0) < squared_radius)

    def __call__(self, density: np.ndarray) -> np.ndarray:
        lead = mirrored(density, self.region.mirror) - 0.5
        wanted = np.stack([lead > 0, lead <= 0])  # here and below, solid and then void
        agreeing = ~self._near(~wanted)
        too_thin = ~np.any(self._near(agreeing), axis=0)[None]
        worth = np.sign(lead) + _DEPTH_WEIGHT * lead
        rewards = self._over_the_brush(np.stack([worth, -worth]), np.add)
        # Single touches are slow, so only the surroundings of what is too thin are painted anew.
        # They grow until the painters have room to fill them.
        anew: np.ndarray = too_thin
        while True:
            anew = self._near(anew)
            solid, void = self._painted(agreeing & ~anew, rewards)
            if (solid != void).all() or anew.all():
                return solid

    def cut(self, smooth: np.ndarray, without_specks: Cleaning) -> np.ndarray:
        return self(smooth)

    def _painted(self, touches: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        """What each painter has covered, once neither can add to these touches."""
        while (more := self._next(touches, rewards)).any():
            touches = touches | more
        return self._near(touches)

    def _next(self, touches: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        """All touches that take nothing from the other painter, or else the best single one."""
        painted = self._near(touches)
        allowed = ~self._near(painted[::-1])
        reachable = self._near(allowed)
        useful = allowed & self._near(~painted)
        harmless = useful & ~self._near(reachable[::-1])
        if harmless.any() or not useful.any():
            return harmless
        # An element that only one painter can still reach must be painted before it is lost.
        urgent = useful & self._near(~painted & ~reachable[::-1])
        best = np.zeros(touches.shape, bool)
        best.flat[np.where(urgent if urgent.any() else useful, rewards, -np.inf).argmax()] = True
        return with_mirror_images(best, tuple(axis + 1 for axis in self.region.mirror))

    def _near(self, marked: np.ndarray) -> np.ndarray:
        """The elements within the brush's reach of a marked one."""
        return self._over_the_brush(marked, np.logical_or)

    def _over_the_brush(self, fields: np.ndarray, combine: Callable[..., np.ndarray]) -> np.ndarray:
        """For each element of each field, the entries under the brush there, combined."""
        shape = self.region.shape
        for axis in range(len(shape)):
            margins = [(self._reach * (each == axis + 1),) * 2 for each in range(fields.ndim)]
            wraps = axis in self.region.periodic
            fields = np.pad(fields, margins, "wrap") if wraps else np.pad(fields, margins)
        combined = np.zeros((len(fields), *shape), fields.dtype)
        for corner in self._brush:
            combine(combined, fields[:, *map(slice, corner, corner + shape)], out=combined)
        return combined
