"""Changes to a smooth shape until it has its least width and meets its limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from benchmarks.export.elastic_check import ElasticCheck
from benchmarks.export.given import Given
from benchmarks.export.meshes import Meshes
from benchmarks.export.shaping import Shape, levelled, shape_of
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.mechanics.limits import Limit
from both.topopt.mesh import widths

_ROUNDS = 12
"""The most analyses that a repair takes."""
_OVERSHOOT = 0.015
"""A step aims this far under the ratio that is accepted, so that few steps are needed."""
_LONGEST_STEP = 0.4
"""The furthest, in elements, that the surface moves in one round."""
_WIDENING = 0.15
"""How far, in elements, the surface of a thin neck moves in one try."""
_GAUGE_CELLS = 400_000
"""About the most cells on which widths are measured."""
_FILLET = 1.25
"""The least radius of an inner corner, in elements. The analysis shows too little of the stress in
a tighter curve."""
_TAPER = 0.6
"""How far, in widths, a member may taper beyond where it has its least width."""


def gauge(shape: Shape, mesh: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """The shape in cells that are fine enough to measure widths, and their number to an element."""
    cells = int(np.clip((_GAUGE_CELLS / math.prod(mesh)) ** (1 / len(mesh)), 1, 8))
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
    solid = np.any([given.pads, *(prism.elements(mesh) for prism in given.solid)], axis=0)
    return (_by_element(thin, cells) > 0) & ~solid


@dataclass
class Repair:
    """Works on `field`, which is about the distance into the material, and on what is `given`.

    Attributes:
        width: The least width, in elements, or 0.
        solid: The elements whose volume the shape keeps, unless that is free.
    """

    meshes: Meshes
    field: np.ndarray
    given: Given
    width: float
    solid: np.ndarray | None

    def mended(self, assessment: ElasticAssessment, limits: Sequence[Limit]) -> ElasticCheck:
        """The first shape that meets all `limits`, or else the one that comes nearest."""
        if any(limit.quantity == "peak stress" for limit in limits):
            self.given = replace(self.given, fillet=_FILLET)
        best = check = ElasticCheck(assessment, self.meshes, self.widened())
        limits = [each for each in limits if _worth_mending(each, check.ratio(each))]

        def worst_ratio(candidate: ElasticCheck) -> float:
            return max(candidate.ratio(limit) / _accepted(limit) for limit in limits)

        for _ in range(_ROUNDS - 1):
            missed = [limit for limit in limits if check.ratio(limit) > _accepted(limit)]
            steps = [self._step(check, limit) for limit in missed]
            if not np.any(steps):
                break
            self._grow(np.max(steps, axis=0), self.solid)
            check = ElasticCheck(assessment, self.meshes, self.widened())
            best = min(best, check, key=worst_ratio)
        return best

    @cached_property
    def room(self) -> np.ndarray:
        """The share of each fine element that the shape could cover."""
        return shape_of(np.ones(self.field.shape), self.given).covered(self.meshes.finest)

    def widened(self) -> Shape:
        """The shape with its least width. Necks take their material from the rest, unless they
        are still thin after many tries."""
        if self.solid is not None:
            self._widen(self.solid)
        self._widen(None)
        return shape_of(self.field, self.given)

    def _widen(self, solid: np.ndarray | None) -> None:
        if not self.width:
            return
        across = 2 * max(math.ceil(self.width), 2) + 1  # one side of a neck may be given
        for _ in range(_ROUNDS // 2):
            thin = too_thin(shape_of(self.field, self.given), self.given, self.width, spare=1)
            if not thin.any():
                return
            around = ndimage.gaussian_filter(1.0 * ndimage.maximum_filter(thin, across), 1)
            self._grow(_WIDENING * around, solid)

    def _step(self, check: ElasticCheck, limit: Limit) -> np.ndarray:
        """One Gauss-Newton step on the excess, in which the surface only moves outward."""
        squares, benefit = check.excess(limit, _accepted(limit) - _OVERSHOOT)
        surface = check.cover * (ndimage.maximum_filter(self.room - check.cover, 3) > 0.5)
        length = _by_element(surface, check.factor)
        gain = _by_element(np.maximum(benefit, 0) * surface, check.factor)
        direction = ndimage.gaussian_filter(gain, 1.0) / (
            ndimage.gaussian_filter(length, 1.0) + 0.1
        )
        if not np.sum(gain * direction) > 0:
            return np.zeros(gain.shape)
        wanted = squares / (check.factor * np.sum(gain * direction))
        return _LONGEST_STEP * np.tanh(wanted * direction / _LONGEST_STEP)

    def _grow(self, growth: Any, solid: np.ndarray | None) -> None:
        """Move the surface outward by `growth`, and then back to the volume of `solid`, if any."""
        for axis in self.meshes.assessment.structure.mirror:
            growth = np.maximum(growth, np.flip(growth, axis))
        self.field = self.field + np.where(self.given.masked, 0.0, growth)
        if solid is not None:
            self.field = levelled(self.field, self.given, solid)


def _accepted(limit: Limit) -> float:
    """The ratio to it that leaves room for the error of the analysis."""
    return 0.96 if limit.quantity == "buckling factor" else 0.985


def _worth_mending(limit: Limit, ratio: float) -> bool:
    """Buckling is slow to analyse, and a part that is far from its limit needs another layout."""
    return limit.quantity in ("peak stress", "deflection") or 0.5 < ratio < 3


def _by_element(fine: np.ndarray, cells: int) -> np.ndarray:
    """The sum over each element of a field with so many `cells` to an element's side."""
    parts = [count for side in fine.shape for count in (side // cells, cells)]
    return fine.reshape(parts).sum(axis=tuple(range(1, len(parts), 2)))
