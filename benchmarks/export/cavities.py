"""The sealed cavities of a part in three dimensions. Lengths are in elements."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from analysis.text import number

_MOST_NAMED = 3
"""The most cavities whose place a warning gives."""


class Cavity(NamedTuple):
    """Its volume, and the two opposite corners of the box around it."""

    volume: float
    lowest: np.ndarray
    highest: np.ndarray


def among_elements(solid: np.ndarray) -> list[Cavity]:
    """The empty elements from which no way leads out through faces."""
    labels, _ = ndimage.label(ndimage.binary_fill_holes(solid) & ~solid)
    volumes = np.bincount(labels.ravel())[1:]
    return [
        Cavity(volume, np.array([s.start for s in spans]), np.array([s.stop for s in spans]))
        for volume, spans in zip(volumes, ndimage.find_objects(labels), strict=True)
    ]


def warning(cavities: list[Cavity], spacing: float) -> str:
    """It names the largest, in the part's units. It is empty if there is none."""
    if not cavities:
        return ""
    largest_first = sorted(cavities, key=lambda cavity: -cavity.volume)
    named = [_described(cavity, spacing) for cavity in largest_first[:_MOST_NAMED]]
    if len(cavities) > _MOST_NAMED:
        named.append(f"{len(cavities) - _MOST_NAMED:,} smaller ones")
    count = "a sealed cavity" if len(cavities) == 1 else f"{len(cavities):,} sealed cavities"
    return (
        f"the part has {count}, which powder or a core cannot leave and a cutter cannot reach: "
        f"{', and '.join(named)}; to drain one, add a `void` that leads out of it"
    )


def _described(cavity: Cavity, spacing: float) -> str:
    spans = zip("xyz", spacing * cavity.lowest, spacing * cavity.highest, strict=True)
    place = ", ".join(f"{axis} {number(low, 3)} to {number(high, 3)}" for axis, low, high in spans)
    return f"a volume of {number(float(cavity.volume * spacing**3))} at {place}"
