"""What the judges of the families share."""

import numpy as np
from scipy import ndimage

FINER = 2
"""A judge cuts each element into so many along each axis."""


def pieces(solid: np.ndarray) -> np.ndarray:
    """A number for each piece, and 0 elsewhere. A joint needs a whole side of an element."""
    return ndimage.label(solid)[0]


def held(solid: np.ndarray, supports: np.ndarray) -> np.ndarray:
    """The pieces that have an element among the `supports`. All others are loose."""
    numbers = pieces(solid)
    return (numbers > 0) & np.isin(numbers, numbers[supports])


def least_feature(solid: np.ndarray, periodic: bool = False) -> int:
    """The width of the thinnest member or gap in elements, by the leaderboard's own ruler."""
    import imageruler

    return min(imageruler.minimum_length_scale(solid, periodic=(periodic, periodic)))


def finer(field: np.ndarray) -> np.ndarray:
    return np.kron(field, np.ones((FINER, FINER), field.dtype))
