"""The design domain from an STL file: where the shape is put, and the elements inside it."""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from both.problems.geometry.regions import AXES, shown
from both.problems.geometry.stl_file import read_facets
from both.topopt.mesh.grid import Grid

_UNITS = (1000, 100, 25.4, 10, 0.1, 1 / 25.4, 0.0254, 0.01, 0.001)
"""The factors between millimetres, centimetres, inches and metres."""


class Placed(NamedTuple):
    """What a shape has `enclosed`, a sentence on `where` it was put, and what may be wrong."""

    enclosed: Any
    where: str
    doubts: list[str]


def is_stl(path: Path) -> bool:
    """By its name, or by its content, as a result folder keeps files under their hash."""
    if path.suffix or not path.is_file():
        return path.suffix.lower() == ".stl"
    with path.open("rb") as stream:
        return not stream.read(4).startswith((b"\x89PNG", b"\xff\xd8"))


def placed(path: Path, grid: Grid, sized: bool, scale: float | None, origin: Any) -> Placed:
    """With neither a `scale` nor an `origin`, a shape of the mesh's proportions is fitted to it."""
    if grid.axes != 3:
        raise ValueError("mask: an STL needs three numbers in `mesh`; in the plane, use a picture")
    if not path.is_file():
        raise ValueError(f"mask: there is no file '{path}'")
    status = path.stat()
    version = (status.st_mtime_ns, status.st_size)
    return _placed(path, version, grid, sized, scale, origin)


@lru_cache(maxsize=4)
def _placed(path: Path, version: Any, grid: Grid, sized: bool, scale: Any, origin: Any) -> Placed:
    """`version` is only part of the cache's key, so that a file is read again once it changes."""
    from both.problems.geometry.shells import OpenSurfaceError, enclosed  # its imports take long

    try:
        facets = read_facets(path)
    except (OSError, ValueError) as error:
        raise ValueError(f"mask: '{path}' cannot be read as an STL: {error}") from None
    name = f"'{path.name}'"
    doubts = []
    low, high = facets.min(axis=(0, 1)).astype(float), facets.max(axis=(0, 1)).astype(float)
    low[np.abs(low) < 1e-7 * (high - low)] = 0  # a CAD program's rounding
    sides = high - low
    box = grid.spacing * np.array(grid.shape)
    counts = sides * max(grid.shape) / sides.max()
    fitted = not (scale or origin) and (np.abs(counts - grid.shape) < 1).all()
    if fitted:
        factor = box / sides
        origin = low
    else:
        factor = scale or 1.0
        origin = np.array(origin or (0, 0, 0))
    first, last = (low - origin) * factor, (high - origin) * factor
    scales = " x ".join(dict.fromkeys(f"{each:.4g}" for each in np.ravel(factor)))
    # Adding 0 turns -0 into 0.
    spans = ", ".join(
        f"{axis} {start + 0:.6g} to {end:.6g}"
        for axis, start, end in zip(AXES, first, last, strict=True)
    )
    where = (
        f"{name} measures {_measures(sides)}, with its lowest corner at {_point(low)}. "
        f"It is put at {spans}, at a scale of {scales}"
    )
    outside = max(-first.min(), (last - box).max()) > grid.spacing / 2
    if outside:
        mesh = counts.round().clip(1)
        size = ""
        if sized:
            size = f" and size = {shown(_rounded(mesh * (last - first).max() / mesh.max()))}"
        raise ValueError(
            f"mask: {where}, which is outside the domain of {_measures(box)}. "
            f"{_remedy(low, sides, grid)}For a domain of its own proportions, mesh = {shown(mesh)}"
            f"{size} would fit"
        )
    if fitted and sized and max(np.abs(low).max(), np.abs(high - box).max()) > grid.spacing / 100:
        other = _remedy(low, sides, grid) or "To keep its own coordinates, write mask_scale = 1"
        doubts.append(f"{name} is fitted to the mesh, scaled by {scales}. {other}".strip())
    elif not scale and (last - first < box / 4).all():
        doubts.append(f"{where}, a small part of the domain. {_remedy(low, sides, grid)}".strip())
    facets = ((facets - origin.astype(facets.dtype)) * (factor / grid.spacing)).astype(np.float32)
    try:
        found = enclosed(facets, grid.shape)
    except OpenSurfaceError as error:
        place = _point(error.args[0] * grid.spacing / factor + origin)
        raise ValueError(
            f"mask: {name} has holes in its surface, one at {place}; export a closed solid"
        ) from None
    if not found.inside.any():
        remedy = _remedy(low, sides, grid) or "Use a finer mesh"
        empty = f"in a domain of {_measures(box)}, and holds no element's centre"
        raise ValueError(f"mask: {where}, {empty}. {remedy}")
    if found.inverted:
        doubts.append(f"bodies of {name} that are inside out ({found.inverted}) count as material")
    if found.buried:
        doubts.append(
            f"shells of {name} lie within others and face outward ({found.buried}), so they count "
            "as material; a cavity must face inward"
        )
    return Placed(found, where, doubts)


def _remedy(low: np.ndarray, sides: np.ndarray, grid: Grid) -> str:
    """The keys that put the shape inside the domain, and over half as large, if there are any."""
    box = grid.spacing * (np.array(grid.shape) + 0.5)
    for scale in (1, *_UNITS):
        if 0.5 < (scale * sides / box).max() <= 1:
            keys = []
            if scale != 1:
                keys.append(f"mask_scale = {scale:.6g}")
            if (scale * low < -grid.spacing / 2).any() or (scale * (low + sides) > box).any():
                keys.append(f"mask_origin = {shown(_rounded(low))}")
            start = "To move it inside" if scale == 1 else "If it has other units than this file"
            return f"{start}, write {' and '.join(keys)}. " if keys else ""
    return ""


def _rounded(numbers: np.ndarray) -> list[float]:
    return [float(f"{each:.7g}") + 0 for each in numbers]


def _measures(sides: np.ndarray) -> str:
    return " x ".join(f"{side:.6g}" for side in sides)


def _point(place: np.ndarray) -> str:
    return f"({', '.join(f'{each + 0:.6g}' for each in place)})"
