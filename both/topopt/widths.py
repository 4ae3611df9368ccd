"""The width of members: the largest round brush that can paint them.

It is the idea of the package imageruler, for any number of axes. Here the outside of the mesh
counts as void, so a member along an edge is as thin as it looks.
"""

import math
from functools import reduce

import numpy as np
from scipy import fft, ndimage

_CORNER = 0.15
"""How far a round brush stays from the sides of a square corner, as a share of its width."""


def opened(material: np.ndarray, width: int) -> np.ndarray:
    """What a brush of `width` elements can paint of `material`."""
    offsets = np.arange(width) - (width - 1) / 2
    squared = reduce(np.add.outer, [offsets**2] * material.ndim)
    brush = squared < (width / 2) ** 2
    padded = [fft.next_fast_len(count + width, real=True) for count in material.shape]
    spectrum = fft.rfftn(brush, padded)
    fits = fft.irfftn(fft.rfftn(material, padded) * spectrum, padded) > brush.sum() - 0.5
    painted = fft.irfftn(fft.rfftn(fits, padded) * spectrum.conj(), padded) > 0.5
    return painted[*map(slice, material.shape)]


def widened(material: np.ndarray, width: int, kept: np.ndarray) -> np.ndarray:
    """`material` without what is thinner than `width`. `kept` stays, if it borders on the rest."""
    painted = opened(material, width)
    return painted | (material & kept & _near(painted, width))


def too_thin(material: np.ndarray, width: int) -> np.ndarray:
    """The elements that such a brush misses, but for bumps and corners on what it paints."""
    return material & ~_near(opened(material, width), width)


def thinnest(material: np.ndarray) -> int:
    """The width of the thinnest member, in elements; 0 if there is no material."""
    if not material.any():
        return 0
    passes, fails = 1, 2
    while fails <= min(material.shape) and not too_thin(material, fails).any():
        passes, fails = fails, min(fails + max(fails // 4, 1), min(material.shape) + 1)
    while fails - passes > 1:
        middle = (passes + fails) // 2
        passes, fails = (passes, middle) if too_thin(material, middle).any() else (middle, fails)
    return passes


def _near(painted: np.ndarray, width: int) -> np.ndarray:
    return ndimage.maximum_filter(painted, 2 * math.ceil(_CORNER * width) + 1)
