"""Solid rows under spread loads, and solid rings around holes that hold or load the part.

Each node of a spread load carries so little that an optimizer serves it with gray material, which
thresholding then removes. A solid row carries the load to the members. A support holds a hole's rim
in every direction, so an optimizer leaves an open hook, which slips off a real bolt.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from scipy import ndimage

from both.problems.geometry.regions import Region
from both.settings.options import warn
from both.topopt import Kind
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.widths import too_thin

_MOST_OF_A_RIM = 0.75
"""A region that acts on more than this share of a hole's rim is on that hole."""


def pad_of(kinds: np.ndarray, grid: Grid, region: Region, width: int, points: bool) -> np.ndarray:
    """The elements under `region`, `width` deep. One node has none, unless `points` do."""
    if region.shapes or (points and region.nodes(grid).sum() == 1):
        pad = _under_shape(kinds, grid, region)
    else:
        pad = _under_box(kinds, grid, region)
    return _deepened(kinds, pad, width)


def hole_at(
    kinds: np.ndarray, grid: Grid, region: Region, voids: Sequence[Region]
) -> Region | None:
    """The hole whose rim `region` acts on: one of the `voids`, or itself on a hole of the mask.

    It acts on most of the rim. Or the hole is round, and it acts nowhere else.
    """
    void = kinds == Kind.VOID
    material = grid.nodes_of(~void)
    acting = region.nodes(grid) & material
    near = shapely.multipoints(np.argwhere(acting)[:, :2]).envelope.buffer(1.5)
    for each in (*voids, region):
        if grid.axes == 2 and not near.intersects(each.outline(grid)):  # there may be hundreds
            continue
        hole = each.elements(grid) & void
        if not hole.any():
            continue
        along = _open_axes(void, hole)
        if len(along) > grid.axes - 2:  # it is a notch, and no hole or bore
            continue
        rim = grid.nodes_of(_within(grid, region, hole, along)) & material
        elsewhere = acting & ~ndimage.maximum_filter(rim, 3)
        on_most = (acting & rim).sum() > _MOST_OF_A_RIM * rim.sum()
        if on_most or (each.circle and not elsewhere.any()):
            return each
    return None


def ring_of(
    kinds: np.ndarray, grid: Grid, hole: np.ndarray, region: Region, width: int
) -> np.ndarray:
    """The elements around `hole`, `width` deep. Along a bore, only as far as `region` goes."""
    along = _open_axes(kinds == Kind.VOID, hole)
    ring = _within(grid, region, ndimage.maximum_filter(hole, 3), along)
    return _deepened(kinds, ring & (kinds == Kind.DESIGN), width)


def _open_axes(void: np.ndarray, hole: np.ndarray) -> list[int]:
    """Those along which `hole` leads out of the mesh or into more void."""
    ringed = np.pad(void & ~hole, 1, constant_values=True)
    axes = []
    for axis in range(hole.ndim):
        section = hole.any(axis).sum()
        shifted = [np.roll(np.pad(hole, 1), side, axis) for side in (-1, 1)]
        if any((each & ringed).sum() > section / 4 for each in shifted):
            axes.append(axis)
    return axes


def _within(grid: Grid, region: Region, marked: np.ndarray, axes: list[int]) -> np.ndarray:
    """`marked` between the ends of `region` along these axes, or beside them where they are one."""
    for axis in axes:
        first, last = region.ends(grid)[axis]
        centres = np.indices(grid.shape)[axis] + 0.5
        marked = marked & (np.abs(centres - (first + last) / 2) <= max((last - first) / 2, 0.5))
    return marked


def _deepened(kinds: np.ndarray, pad: np.ndarray, width: int) -> np.ndarray:
    """`pad`, grown into the design elements until it is nowhere thinner than `width`."""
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
            warn(
                f"{key}: a solid pad here would leave nothing to design, so it has "
                "none, and may end on no material. Allow more volume or a finer mesh, or write "
                "pad = false."
            )
    return kinds


def _under_shape(kinds: np.ndarray, grid: Grid, region: Region) -> np.ndarray:
    """The elements in it, or if it is a hole those around it."""
    touching = grid.elements_of(region.nodes(grid))
    inside = touching & region.section(grid) & (kinds != Kind.VOID)
    return (inside if inside.any() else touching) & (kinds == Kind.DESIGN)


def _under_box(kinds: np.ndarray, grid: Grid, region: Region) -> np.ndarray:
    """The elements inside a box. Along a line, those below or left of it, unless they are void."""
    ringed = np.pad(kinds, 1, constant_values=Kind.VOID)
    ends = region.ends(grid)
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
