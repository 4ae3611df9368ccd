"""A search on the black and white part under a stress limit, with one analysis for each trial.

Material comes where the stress is too high, and goes where it is low. A trial is kept only if it
lowers `F`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from both.mending.account import Account
from both.space import Design, Values
from both.topopt.density.filters import with_mirror_images

_HOT = 0.1
"""Mending begins at the elements whose ratio to the limit is within this of the peak."""
_GROWTH = 1.5
"""How far from those it first adds material, in elements, and the factor by which that grows."""
_LEAST_GAIN = 0.005
"""What a trial must lower `F` by while mending."""
_BLAME = 1
"""How much further than the nearest an element may be, and still be blamed for an overstress."""
_LEAST_LEFT = 0.15
"""The least width, in elements, that a member is taken to have after it loses a layer. So a member
one element thick is cut only where it bears less than this share of the limit."""
_PART_DENSITY = 0.45
"""A trial's density in the wanted part, just under the cut."""
_VOID_DENSITY = 0.15
"""Its density elsewhere."""
_LIFT = 0.5
"""The shift in the wanted part, which lifts it over the cut."""


class Trial(NamedTuple):
    """A part with its `F`, and the ratio of each element's stress to the limit."""

    part: np.ndarray
    objective: float
    ratios: np.ndarray
    usable: bool


class Trimming:
    """One search, which may spend the solves that are `left`."""

    def __init__(self, account: Account, left: Callable[[], int]) -> None:
        self._account = account
        self._left = left
        self._densities = account.problem.capabilities.require_densities()
        self._region = self._densities.region
        self._lowest = math.inf

    def trim(self, x: Design, y: Values) -> float:
        """Make the part of this design usable, and take layers off it until none can go.

        After a layer that fails, it is tried again without its elements nearest to the overstress.
        Returns the lowest `F` of its trials.
        """
        if not self._fits():
            return math.inf
        best = self._mended(self._tried(self._part(x, y)))
        loose = self._region.designable.copy()
        layer = _weakest_layer(best, loose)
        while layer.any() and self._fits():
            trial = self._tried(best.part & ~with_mirror_images(layer, self._region.mirror))
            if trial.objective < best.objective:
                best = trial
                needed = layer & trial.part  # what the cut put back
            else:
                needed = _nearest(layer, trial.ratios > max(best.ratios.max(), 1))
            loose &= ~needed
            layer = layer & loose & best.part
            if not layer.any():
                layer = _weakest_layer(best, loose)
        return self._lowest

    def _mended(self, best: Trial) -> Trial:
        """Add a layer near the highest stresses, and further off whenever that does not help."""
        reach = _GROWTH
        while not best.usable and self._fits():
            distance = ndimage.distance_transform_edt(best.ratios < best.ratios.max() - _HOT)
            near = with_mirror_images(distance <= reach, self._region.mirror)
            rim = ndimage.binary_dilation(best.part) & ~best.part & self._region.designable
            if not rim.any():
                break
            added = rim & near
            trial = self._tried(best.part | added) if added.any() else best
            if trial.objective < best.objective - _LEAST_GAIN or near.all():
                best = trial
            else:
                reach *= _GROWTH
        return best

    def _tried(self, wanted: np.ndarray) -> Trial:
        """The design stays under the cut everywhere, and the shift lifts `wanted` over it."""
        account = self._account
        x = self._densities.variables.holding(np.where(wanted, _PART_DENSITY, _VOID_DENSITY))
        y = account.values({"rmin": account.space["rmin"].lower, "shift": _LIFT * wanted})
        objective = account.evaluate(x, y)
        self._lowest = min(self._lowest, objective)
        parts = account.parts
        return Trial(self._part(x, y), objective, parts["ratios"][0], parts["beyond"] <= 0)

    def _part(self, x: Design, y: Values) -> np.ndarray:
        return self._densities.cut(self._densities.smooth(x, y["rmin"]) + y["shift"]) > 0.5

    def _fits(self) -> bool:
        return self._left() >= self._account.prices.value


def _weakest_layer(trial: Trial, loose: np.ndarray) -> np.ndarray:
    """The `loose` elements on one side of the members, where those would be under the limit with
    one element less. It takes the side that has the most stress to spare."""
    part = trial.part
    nearby = ndimage.maximum_filter(trial.ratios, 3)
    layers = []
    offsets = np.indices((3,) * part.ndim) - 1
    for axis, way in enumerate(np.eye(part.ndim)):
        along_the_axis = ~np.delete(offsets, axis, 0).any(axis=0)
        rows, _ = ndimage.label(part, along_the_axis)
        width = np.bincount(rows.ravel())[rows]
        spare = np.maximum(1 - nearby * width / np.maximum(width - 1, _LEAST_LEFT), 0)
        faces = (part & ~ndimage.shift(part, side, order=0) for side in (way, -way))
        layers += [spare * (face & loose) for face in faces]
    return max(layers, key=np.sum) > 0


def _nearest(layer: np.ndarray, over: np.ndarray) -> np.ndarray:
    """The elements of `layer` nearest to those `over` the limit, or all of it if none is."""
    if not over.any():
        return layer
    distance = ndimage.distance_transform_edt(~over)
    return layer & (distance <= distance[layer].min() + _BLAME)
