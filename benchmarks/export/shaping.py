"""From judged elements to a smooth shape of their volume, in the plane or in three dimensions."""

import numpy as np
from scipy.optimize import brentq

from benchmarks.export.given import Given
from benchmarks.export.smooth_outline import Outline
from benchmarks.export.smooth_surface import Surface

Shape = Outline | Surface

_FURTHEST = 0.9
"""The most, in elements, by which a contour is moved in or out to keep a volume."""


def shape_of(field: np.ndarray, given: Given) -> Shape:
    if given.struts is not None:
        field = np.maximum(field, given.struts)
    return Outline(field, given) if field.ndim == 2 else Surface(field, given)


def levelled(field: np.ndarray, given: Given, solid: np.ndarray) -> np.ndarray:
    """`field`, raised or lowered until its shape has the volume of the `solid` elements.

    In three dimensions, where members are few elements thick, it keeps the centre of each.
    """

    def lowered(level: float) -> np.ndarray:
        kept = solid & (field.ndim == 3)
        return np.where(kept, np.maximum(field - level, 0.01), field - level)

    def excess(level: float) -> float:
        return shape_of(lowered(level), given).volume / solid.sum() - 1

    at_zero = excess(0.0)
    if abs(at_zero) < 1e-3:
        return lowered(0.0)
    furthest = _FURTHEST if at_zero > 0 else -_FURTHEST
    rest = excess(furthest)
    if rest * at_zero > 0:  # what is given decides the volume
        return lowered(furthest if abs(rest) < abs(at_zero) / 2 else 0.0)
    return lowered(brentq(excess, 0.0, furthest, xtol=1e-3))
