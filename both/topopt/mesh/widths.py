"""The width of members: the largest round brush that can paint them.

It is the idea of the package imageruler, for any number of axes. Here the outside of the mesh
counts as void, so a member along an edge is as thin as it looks.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

_CORNER = 0.15
"""How far a round brush stays from the sides of a square corner, as a share of its width."""
_LONGEST_LINK = 3
"""In widths. A thin member that is longer is no neck to widen, and is dropped."""


def widened(material: np.ndarray, width: int, kept: np.ndarray) -> np.ndarray:
    """`material` without what is thinner than `width`. `kept` stays, if it borders on the rest."""
    painted = _painted(_fits(material, width), width)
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
    fits = _fits(material, width)
    strokes = np.zeros(material.shape, bool)
    for neck in _necks(material, fits, width):
        length = np.abs(neck.last - neck.first).max()
        if length <= _LONGEST_LINK * width:
            line = np.linspace(neck.first, neck.last, length + 1).round().astype(int)
            strokes[*line.T] = True
    return _painted(strokes, width) & room


def thinnest(material: np.ndarray, corner: float = _CORNER) -> int:
    """The width of the thinnest member or neck, in elements; 0 if there is no material."""
    if not material.any():
        return 0
    # Widen the brush by a quarter at a time until it fails, and then bisect.
    passes = 1
    fails = 2
    while fails <= min(material.shape) and not too_thin(material, fails, corner).any():
        passes = fails
        fails = min(fails + max(fails // 4, 1), min(material.shape) + 1)
    while fails - passes > 1:
        middle = (passes + fails) // 2
        if too_thin(material, middle, corner).any():
            fails = middle
        else:
            passes = middle
    return passes


def _near(painted: np.ndarray, width: int, corner: float = _CORNER) -> np.ndarray:
    return ndimage.maximum_filter(painted, 2 * math.ceil(corner * width) + 1)


def _fits(material: np.ndarray, width: int) -> np.ndarray:
    """Where the brush lies wholly in the material. One of even width is half an element off."""
    return _convolved(material, width, (width - 1) // 2) > _brush(width, material.ndim).sum() - 0.5


def _painted(places: np.ndarray, width: int) -> np.ndarray:
    """What the brush covers from these places."""
    return _convolved(places, width, width // 2) > 0.5


def _brush(width: int, axes: int) -> np.ndarray:
    offsets = np.arange(width) - (width - 1) / 2
    return reduce(np.add.outer, [offsets**2] * axes) < (width / 2) ** 2


@lru_cache(maxsize=8)
def _spectrum(width: int, padded: tuple[int, ...]) -> np.ndarray:
    return fft.rfftn(_brush(width, len(padded)), padded)


def _convolved(marked: np.ndarray, width: int, first: int) -> np.ndarray:
    padded = tuple(fft.next_fast_len(count + width, real=True) for count in marked.shape)
    whole = fft.irfftn(fft.rfftn(marked, padded) * _spectrum(width, padded), padded)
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

    places = np.argwhere(fits)
    touching = np.ones((3,) * fits.ndim, bool)
    owners = np.zeros(fits.shape, np.int32)
    owners[fits] = 1 + np.arange(len(places))
    inside = ndimage.binary_erosion(fits, touching)
    owners = watershed(np.zeros(fits.shape), owners * ~inside, touching, mask=material & ~inside)
    rim = np.argwhere((owners > 0) & ~fits)
    padded = np.pad(owners, 1)
    neighbours = np.stack([padded[*(rim + step).T] for step in np.argwhere(touching)], axis=1)
    meeting, side = np.nonzero(neighbours > owners[*rim.T][:, None])
    own = owners[*rim[meeting].T].astype(int) - 1
    other = neighbours[meeting, side] - 1
    _, distinct = np.unique(own * len(places) + other, return_index=True)
    pairs = np.stack([rim[meeting], places[own], places[other]], axis=1)[distinct]
    # Most pairs are joined by a walk along the axes. Only the others need a search.
    for order in (slice(None), slice(None, None, -1)):
        pairs = pairs[~_walks(fits, pairs[:, 1], pairs[:, 2], order, width)]
    for place, first, last in pairs:
        low = np.maximum(np.minimum(first, last) - width // 2 - 1, 0)
        high = np.maximum(first, last) + width // 2 + 2
        labels, _ = ndimage.label(fits[*map(slice, low, high)], touching)
        if labels[*(first - low)] != labels[*(last - low)]:
            yield _Neck(tuple(place), first, last)


def _walks(
    fits: np.ndarray, first: np.ndarray, last: np.ndarray, order: slice, most: int
) -> np.ndarray:
    """Whether the brush gets from each of `first` to its `last`, one axis after another."""
    at = first.copy()
    free = np.ones(len(first), bool)
    for axis in range(fits.ndim)[order]:
        for _ in range(most):
            at[:, axis] += np.sign(last - at)[:, axis]
            free &= fits[*at.T]
    return (free & (at == last).all(axis=1)) | (np.abs(first - last).max(axis=1) <= 1)
