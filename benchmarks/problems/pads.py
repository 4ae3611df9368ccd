"""Solid rows under spread loads.

Each node of a spread load carries so little that an optimizer serves it with gray material, which
thresholding then removes. A solid row carries the load to the members.
"""

import itertools
import warnings
from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from benchmarks.problems.regions import Region
from both.options import InputWarning
from both.topopt import Kind
from both.topopt.grid import Grid
from both.topopt.widths import too_thin


def pad_of(kinds: np.ndarray, grid: Grid, region: Region, width: int, points: bool) -> np.ndarray:
    """The elements under `region`, `width` deep. One node has none, unless `points` do."""
    if region.shapes or (points and region.nodes(grid).sum() == 1):
        pad = _under_shape(kinds, grid, region)
    else:
        pad = _under_box(kinds, grid, region)
    if width == 1 or not pad.any():
        return pad
    for reach in range(1, width + 1):
        grown = (ndimage.distance_transform_edt(~pad) < reach + 0.5) & (kinds != Kind.VOID)
        if not (too_thin(grown, width) & pad).any():
            break
    return grown & (kinds == Kind.DESIGN)


def padded(kinds: np.ndarray, pads: Mapping[str, np.ndarray], most: float) -> np.ndarray:
    """`kinds` with each pad, as long as the solid share of the domain stays under `most`."""
    for key, pad in pads.items():
        trial = np.where(pad, np.int8(Kind.SOLID), kinds)
        if (trial == Kind.SOLID).sum() < most * (trial != Kind.VOID).sum():
            kinds = trial
        elif pad.any():
            message = (
                f"{key}: a solid pad under this load would leave nothing to design, so it has "
                "none, and may end on no material. Allow more volume or a finer mesh, or write "
                "pad = false."
            )
            warnings.warn(message, InputWarning, stacklevel=1)
    return kinds


def _under_shape(kinds: np.ndarray, grid: Grid, region: Region) -> np.ndarray:
    """The elements in it, or if it is a hole those around it."""
    touching = np.logical_or.reduce(grid.at_corners(region.nodes(grid)[..., None]))[..., 0]
    inside = touching & region.section(grid) & (kinds != Kind.VOID)
    return (inside if inside.any() else touching) & (kinds == Kind.DESIGN)


def _under_box(kinds: np.ndarray, grid: Grid, region: Region) -> np.ndarray:
    """The elements inside a box. Along a line, those below or left of it, unless they are void."""
    ringed, ends = np.pad(kinds, 1, constant_values=Kind.VOID), region.ends(grid)
    pad = np.zeros(ringed.shape, bool)
    along = [
        [slice(a + 1, b + 1)] if a < b else [slice(a, a + 1), slice(a + 1, a + 2)] for a, b in ends
    ]
    if any(a < b for a, b in ends):
        sides = list(itertools.product(*along))
        bare = np.logical_and.reduce([ringed[side] != Kind.SOLID for side in sides])
        for side in sides:
            pad[side] = bare & (ringed[side] == Kind.DESIGN)
            bare &= ~pad[side]
    return pad[(slice(1, -1),) * grid.axes]
