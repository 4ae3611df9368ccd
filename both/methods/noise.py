"""Noise on the logits of a design, which leads a descent to another layout."""

import numpy as np
from scipy import ndimage

_DEVIATION = 0.7
"""Its standard deviation."""
_GRAIN = 3
"""The length, in elements, over which it is smooth."""


def smooth_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    noise = ndimage.gaussian_filter(rng.normal(size=shape), _GRAIN)
    return _DEVIATION * noise / (noise.std() or 1)
