"""The width of members: the largest round brush that can paint them.

It is the idea of the package imageruler, for any number of axes. Here the outside of the mesh
counts as void, so a member along an edge is as thin as it looks.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

_CORNER = 0.15
"""How far a round brush stays from the sides of a square corner, as a share of its width."""
_LONGEST_LINK = 3
"""In widths. A thin member that is longer is no neck to widen, and is dropped."""


def opened(material: np.ndarray, width: int) -> np.ndarray:
    """What a brush of `width` elements can paint of `material`."""
    return _painted(_fits(material, width), width)


def widened(material: np.ndarray, width: int, kept: np.ndarray) -> np.ndarray:
    """`material` without what is thinner than `width`. `kept` stays, if it borders on the rest."""
    painted = opened(material, width)
    return painted | (material & kept & _near(painted, width))


def too_thin(material: np.ndarray, width: int, corner: float = _CORNER) -> np.ndarray:
    """The necks that such a brush cannot pass, and the elements that it misses.

    It may miss what lies within the share `corner` of its width from what it paints.
    """
    fits = _fits(material, width)
    thin = material & ~_near(_painted(fits, width), width, corner)
    for neck in _necks(material, fits, width):
        thin[neck.place] = True
    return thin


def over_necks(material: np.ndarray, width: int, room: np.ndarray) -> np.ndarray:
    """Strokes of the brush that widen each short neck, as far as there is `room`."""
    fits, strokes = _fits(material, width), np.zeros(material.shape, bool)
    for neck in _necks(material, fits, width):
        if (length := np.abs(neck.last - neck.first).max()) <= _LONGEST_LINK * width:
            strokes[*np.linspace(neck.first, neck.last, length + 1).round().astype(int).T] = True
    return _painted(strokes, width) & room


def thinnest(material: np.ndarray, corner: float = _CORNER) -> int:
    """The width of the thinnest member or neck, in elements; 0 if there is no material."""
    if not material.any():
        return 0
    passes, fails = 1, 2
    while fails <= min(material.shape) and not too_thin(material, fails, corner).any():
        passes, fails = fails, min(fails + max(fails // 4, 1), min(material.shape) + 1)
    while fails - passes > 1:
        middle = (passes + fails) // 2
        thin = too_thin(material, middle, corner).any()
        passes, fails = (passes, middle) if thin else (middle, fails)
    return passes


def _near(painted: np.ndarray, width: int, corner: float = _CORNER) -> np.ndarray:
    return ndimage.maximum_filter(painted, 2 * math.ceil(corner * width) + 1)


def _fits(material: np.ndarray, width: int) -> np.ndarray:
    """Where the brush lies wholly in the material. One of even width is half an element off."""
    brush = _brush(width, material.ndim)
    return _convolved(material, brush, (width - 1) // 2) > brush.sum() - 0.5


def _painted(places: np.ndarray, width: int) -> np.ndarray:
    return _convolved(places, _brush(width, places.ndim), width // 2) > 0.5


def _brush(width: int, axes: int) -> np.ndarray:
    offsets = np.arange(width) - (width - 1) / 2
    return reduce(np.add.outer, [offsets**2] * axes) < (width / 2) ** 2


def _convolved(marked: np.ndarray, brush: np.ndarray, first: int) -> np.ndarray:
    padded = [fft.next_fast_len(count + len(brush), real=True) for count in marked.shape]
    whole = fft.irfftn(fft.rfftn(marked, padded) * fft.rfftn(brush, padded), padded)
    return whole[*(slice(first, first + count) for count in marked.shape)]


class _Neck(NamedTuple):
    """An element in it, and the places nearest to it on either side at which the brush fits."""

    place: tuple[int, ...]
    first: np.ndarray
    last: np.ndarray


def _necks(material: np.ndarray, fits: np.ndarray, width: int) -> Iterator[_Neck]:
    """Each element belongs to the nearest place that `fits`, by a way through the material. There
    is a neck between two neighbours if the brush has no short way from one's place to the other's.
    """
    from skimage.segmentation import watershed

    places, touching = np.argwhere(fits), np.ones((3,) * fits.ndim, bool)
    owners = np.zeros(fits.shape, np.int32)
    owners[fits] = 1 + np.arange(len(places))
    inside = ndimage.binary_erosion(fits, touching)
    owners = watershed(np.zeros(fits.shape), owners * ~inside, touching, mask=material & ~inside)
    rim, padded = np.argwhere((owners > 0) & ~fits), np.pad(owners, 1)
    found = []
    for step in np.argwhere(touching):
        own, other = owners[*rim.T], padded[*(rim + step).T]
        meet = np.flatnonzero(other > own)
        first, last = places[own[meet] - 1], places[other[meet] - 1]
        apart = (np.abs(first - last).max(axis=1) > 1) & ~_in_line(fits, first, last)
        found.append(np.stack([rim[meet], first, last], axis=1)[apart])
    pairs = np.concatenate(found)
    _, distinct = np.unique(pairs[:, 1:], axis=0, return_index=True)
    for place, first, last in pairs[distinct]:
        low = np.maximum(np.minimum(first, last) - width // 2 - 1, 0)
        high = np.maximum(first, last) + width // 2 + 2
        labels, _ = ndimage.label(fits[*map(slice, low, high)], touching)
        if labels[*(first - low)] != labels[*(last - low)]:
            yield _Neck(tuple(place), first, last)


def _in_line(fits: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Whether the brush can go straight from each of `first` to its `last`, in 4 steps or less."""
    stops = np.linspace(first, last, 5).round().astype(int)
    return (np.abs(first - last).max(axis=1) <= 4) & fits[*stops.T].all(axis=1)
