"""From gray densities to a black and white design. Nothing here is analysed or compiled."""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Callable
from functools import cache

import numpy as np

from both.topopt.density.filters import mirrored, with_mirror_images
from both.topopt.mesh import widths
from both.topopt.mesh.joints import bridged, bridges
from both.topopt.mesh.region import DesignRegion

Cleaning = Callable[[np.ndarray], np.ndarray]
"""From a black and white design to the same without its specks."""

_BRIDGING_ROUNDS = 20
"""The most times that the elements are ranked again, as a bridge may push another one out."""
_SOLID_RANK = 2.0
"""Elements are ranked by their density. Those of a solid region come first."""
_BRIDGE_RANK = 1.5
"""Bridges come next."""
_VOID_RANK = -1.0
"""Void comes last."""


class Threshold(ABC):
    """The rule that says which elements are solid.

    Args:
        bridge: Where thresholding would pinch a member to a corner, keep a gray element there.
    """

    def __init__(self, region: DesignRegion, bridge: bool) -> None:
        self.region = region
        self.bridge = bridge

    @abstractmethod
    def __call__(self, density: np.ndarray) -> np.ndarray:
        """Which elements the judge makes solid."""

    @abstractmethod
    def cut(self, smooth: np.ndarray, without_specks: Cleaning) -> np.ndarray:
        """The black and white design of a field that is not yet projected.

        Such a field still ranks the elements beside a member, so every corner joint gets a bridge.
        """

    def _wide_enough(self, material: np.ndarray) -> np.ndarray:
        """`material` without the members that are thinner than the region allows."""
        region = self.region
        if region.width == 1:
            return material
        return widths.widened(material, region.width, region.anchored) | region.solid

    def _with_least_width(self, source: np.ndarray) -> np.ndarray:
        """The same with its necks widened, and with the short links that it lost of `source`."""
        region = self.region
        if region.width == 1:
            return source
        material = self._wide_enough(source)
        more = widths.over_necks(material | source, region.width, region.domain)
        return material | with_mirror_images(more, region.mirror)


class AtHalf(Threshold):
    """Where the volume is free: the elements that are denser than 0.5."""

    def __call__(self, density: np.ndarray) -> np.ndarray:
        region = self.region
        material = self._with_least_width((mirrored(density, region.mirror) > 0.5) & region.domain)
        while self.bridge:
            more = bridged(material, density * region.domain)
            if (more == material).all():
                break
            material = with_mirror_images(more, region.mirror)
        return material

    def cut(self, smooth: np.ndarray, without_specks: Cleaning) -> np.ndarray:
        return without_specks(bridged(self(smooth), (smooth + 1) * self.region.domain))


class AtVolume(Threshold):
    """The solid elements, and then the densest designable ones, up to the volume."""

    def __init__(self, region: DesignRegion, bridge: bool, volume: float) -> None:
        super().__init__(region, bridge)
        self.count = int(volume * region.domain.sum() + 1e-9)

    def __call__(self, density: np.ndarray) -> np.ndarray:
        return self._filled(density, self.bridge)

    def cut(self, smooth: np.ndarray, without_specks: Cleaning) -> np.ndarray:
        """The material of specks goes where it is needed next."""
        material = self._filled(smooth, bridge=True)
        specks = material & ~without_specks(material)
        return self._filled(smooth * ~specks, bridge=True) if specks.any() else material

    def _filled(self, density: np.ndarray, bridge: bool) -> np.ndarray:
        region = self.region
        rank = np.where(region.designable, mirrored(density, region.mirror), _VOID_RANK)
        rank = np.where(region.solid, _SOLID_RANK, rank)
        if region.width > 1:
            return self._painted(rank)
        for _ in range(_BRIDGING_ROUNDS):
            material = self._first(rank, self.count)
            if not bridge:
                break
            needed = with_mirror_images(bridges(material, rank), region.mirror)
            if not needed.any():
                break
            rank = np.where(needed, np.maximum(rank, _BRIDGE_RANK), rank)
        return material

    def _first(self, rank: np.ndarray, count: int) -> np.ndarray:
        """The elements of the highest rank, but for any whose mirror image is not among them."""
        material = np.zeros(rank.shape, bool)
        material.flat[np.argsort(-rank, axis=None, kind="stable")[:count]] = True
        return mirrored(1.0 * material, self.region.mirror) == 1

    def _painted(self, rank: np.ndarray) -> np.ndarray:
        """As many of the first elements as stay within the volume, once they are wide enough."""
        size = cache(lambda count: self._wide_enough(self._first(rank, count)).sum())
        counts = range(int((rank > 0).sum()) + 1)
        room = self.count
        while True:  # Widening necks is slow, so it only corrects the room that is searched for.
            count = max(bisect(counts, room, key=size) - 1, 0)
            material = self._with_least_width(self._first(rank, count))
            if material.sum() <= self.count or count == 0:
                return material
            room = size(count) - (material.sum() - self.count)
