"""A problem's description in words, as it was understood. Lengths are in the file's units."""

from collections.abc import Iterator

import numpy as np

from both.problems.domain import Domain
from both.problems.geometry import CLAMPED, Geometry
from both.problems.regions import AXES, Region, shown
from both.topopt import Kind

_KEYS = ("supports", "loads", "springs", "outputs", "sources", "sinks", "solid", "void")
_VALUES = ("force", "moment", "stiffness", "direction", "heat", "temperature")
_MOST_OF_A_KEY = 6


def understood(spec: Domain) -> list[str]:
    """A line for the mesh, the material and each region."""
    grid, kinds = spec.grid(), spec.kinds()
    sides = " x ".join(f"{count * grid.spacing:.6g}" for count in grid.shape)
    depth = f", {spec.thickness:g} thick" if grid.axes == 2 else ""
    lines = [
        f"domain: {sides}{depth}, in {' x '.join(map(str, grid.shape))} elements with sides of "
        f"{grid.spacing:.6g}; {(kinds != Kind.VOID).sum():,} of them are not void"
    ]
    if isinstance(spec, Geometry):
        given = spec.material.model_dump(exclude_none=True)
        lines.append("material: " + ", ".join(f"{key} {value:g}" for key, value in given.items()))
        if (weight := spec.weight_of_element()) is not None:
            total = shown(float(f"{each:.6g}") for each in weight * (kinds != Kind.VOID).sum())
            lines.append(f"gravity: {shown(spec.gravity)}, so the full domain weighs {total}")
    if spec.symmetry:
        lines.append(f"symmetry: the design, solid and void are mirrored in {spec.symmetry}")
    for key in _KEYS:
        regions = getattr(spec, key, ())
        lines += [f"{key}[{i}]: {_region(spec, r)}" for i, r in enumerate(regions[:_MOST_OF_A_KEY])]
        if len(regions) > _MOST_OF_A_KEY:
            lines.append(f"{key}: and {len(regions) - _MOST_OF_A_KEY:,} more")
    return lines


def assumptions(spec: Domain) -> list[str]:
    """A sentence on each thing that was moved or assumed."""
    found = [f"mask: {stl.where}"] if (stl := spec.stl()) else []
    supports = enumerate(getattr(spec, "supports", ()))
    if bare := [f"supports[{index}]" for index, each in supports if each.fix is CLAMPED]:
        found.append(f"{_some(bare)}: with no `fix`, a support is held in x, y and z")
    for key in _KEYS:
        if moves := list(_moves(spec, key)):
            smooth = "; the smooth part has the exact edges" * (key in ("solid", "void"))
            found.append(f"the nearest nodes stand in for {_some(moves)}{smooth}")
    if spec.min_width and not np.isclose(width := spec.width * spec.grid().spacing, spec.min_width):
        found.append(f"min_width: {spec.min_width:g} is rounded up to whole elements, {width:.6g}")
    return found


def _moves(spec: Domain, key: str) -> Iterator[str]:
    grid = spec.grid()
    for index, region in enumerate(getattr(spec, key, ())):
        for axis, nodes, exact in zip(
            AXES, region.ends(grid), region.exact_ends(grid), strict=False
        ):
            if nodes != exact:
                moved = _span(grid.spacing * np.array(nodes))
                yield f"{key}[{index}].{axis} = {_span(getattr(region, axis))} (now {moved})"


def _region(spec: Domain, region: Region) -> str:
    grid, words = spec.grid(), []
    if circle := region.circle:
        across = ", ".join(axis for axis in AXES if axis != circle.axis)
        words.append(f"circle of radius {circle.radius:g} at {across} = {shown(circle.centre)}")
    elif region.shapes:
        words.append(f"{region.shapes[0]} through {len(getattr(region, region.shapes[0]))} points")
    for axis, (name, ends) in enumerate(zip(AXES, region.ends(grid), strict=False)):
        if not region.shapes or axis == region.along:
            words.append(f"{name} {_span(grid.spacing * np.array(ends))}")
    if fix := getattr(region, "fix", ""):
        words.append(f"held in {fix}")
    for key in _VALUES:
        if (value := getattr(region, key, None)) is not None:
            words.append(f"{key} {shown(value)}" if np.ndim(value) else f"{key} {value:.6g}")
    if (case := getattr(region, "case", 1)) != 1:
        words.append(f"case {case}")
    return ", ".join(words)


def _span(ends: "np.ndarray | tuple[float, float]") -> str:
    return " to ".join(dict.fromkeys(f"{end:.6g}" for end in ends))


def _some(items: list[str]) -> str:
    return ", ".join(items[:3]) + (f" and {len(items) - 3:,} more" if len(items) > 3 else "")
