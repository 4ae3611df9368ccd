"""Changes to a smooth shape until it has its least width and meets its limit."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from benchmarks.export.checking import Check
from benchmarks.export.given import Given
from benchmarks.export.shaping import Shape, levelled, shape_of
from both.topopt import Structure, widths
from both.topopt.physics.model import DensityModel
from both.topopt.physics.stress import StressModel

_ROUNDS = 12
_ENOUGH, _AIM = 0.985, 0.97
"""Ratios to the limit. They leave room for the error of the analysis."""
_LONGEST_STEP, _WIDENING = 0.4, 0.15
_FILLET = 1.25
"""In elements. The analysis shows too little of the stress in a tighter curve."""
_TAPER = 0.6
"""How far, in widths, a member may taper beyond where it has its least width."""


def gauge(shape: Shape, mesh: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """The shape in cells that are fine enough to measure widths, and their number to an element."""
    cells = int(np.clip((400_000 / math.prod(mesh)) ** (1 / len(mesh)), 1, 8))
    return shape.covered(cells) >= 0.5, cells


def thinnest(shape: Shape, mesh: tuple[int, ...]) -> float:
    """The width of its thinnest member or neck, in elements."""
    material, cells = gauge(shape, mesh)
    return widths.thinnest(material, _TAPER) / cells


def too_thin(shape: Shape, given: Given, width: float, spare: int = 0) -> np.ndarray:
    """The elements in which it is thinner than `width` and `spare` cells, but for what is given."""
    mesh = given.pads.shape
    material, cells = gauge(shape, mesh)
    thin = widths.too_thin(material, math.ceil(width * cells - 1e-6) + spare, _TAPER)
    centres = [np.arange(count) + 0.5 for count in mesh]
    solid = np.any([given.pads, *(prism.depth(centres) > 0 for prism in given.solid)], axis=0)
    return (_by_element(thin, cells) > 0) & ~solid


def ratios(check: Check, model: StressModel) -> np.ndarray:
    """To the limit, by load case and fine node."""
    return (check.stress if model.local else check.motion) / model.limit


@dataclass
class Repair:
    """Works on `field`, which is about the distance into the material, and on what is `given`.

    Attributes:
        width: The least width, in elements, or 0.
    """

    model: DensityModel
    fine: Structure
    field: np.ndarray
    given: Given
    width: float

    def at_volume(self, solid: np.ndarray) -> Check:
        """Necks take their material from the rest, unless they are still thin after many tries."""
        self._widen(solid)
        self._widen(None)
        return self._check()

    def within_limit(self, model: StressModel) -> Check:
        """The first shape that meets the limit, or else the one that comes nearest."""
        if model.local:
            self.given = replace(self.given, fillet=_FILLET)
        self._widen(None)
        room = shape_of(np.ones(self.field.shape), self.given).covered(
            self.fine.shape[0] // len(self.field)
        )
        checks: list[Check] = []
        for _ in range(_ROUNDS):
            check = self._check()
            checks = [min([*checks, check], key=lambda each: ratios(each, model).max())]
            if not (ratios(check, model).max() > _ENOUGH and self._strengthen(check, model, room)):
                break
        return checks[0]

    def _check(self) -> Check:
        return Check(self.model, self.fine, shape_of(self.field, self.given))

    def _widen(self, solid: np.ndarray | None) -> None:
        for _ in range(_ROUNDS // 2 if self.width else 0):
            thin = too_thin(shape_of(self.field, self.given), self.given, self.width, spare=1)
            if not thin.any():
                return
            self._grow(
                _WIDENING * ndimage.gaussian_filter(1.0 * ndimage.maximum_filter(thin, 5), 1)
            )
            if solid is not None:
                self.field = levelled(self.field, self.given, solid)

    def _strengthen(self, check: Check, model: StressModel, room: np.ndarray) -> bool:
        """One Gauss-Newton step on the excess, in which the surface only moves outward."""
        excess = np.maximum(ratios(check, model) - _AIM, 0)
        benefit = np.maximum(-check.slope(excess / model.limit, of_stress=model.local), 0)
        surface = check.cover * (ndimage.maximum_filter(room - check.cover, 3) > 0.5)
        length = _by_element(surface, check.factor)
        gain = _by_element(benefit * surface, check.factor)
        direction = ndimage.gaussian_filter(gain, 1.0) / (
            ndimage.gaussian_filter(length, 1.0) + 0.1
        )
        if not np.sum(gain * direction) > 0:
            return False
        wanted = np.sum(excess**2) / (check.factor * np.sum(gain * direction))
        self._grow(_LONGEST_STEP * np.tanh(wanted * direction / _LONGEST_STEP))
        return True

    def _grow(self, growth: Any) -> None:
        for axis in self.model.structure.mirror:
            growth = np.maximum(growth, np.flip(growth, axis))
        self.field = self.field + np.where(self.given.masked, 0.0, growth)


def _by_element(fine: np.ndarray, cells: int) -> np.ndarray:
    parts = [count for side in fine.shape for count in (side // cells, cells)]
    return fine.reshape(parts).sum(axis=tuple(range(1, len(parts), 2)))
