"""A problem's description in words, as it was understood. Lengths are in the file's units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from both.problem import ProblemSpec
from both.problems.geometry.domain import Domain
from both.problems.geometry.elastic import CLAMPED, Geometry
from both.problems.geometry.regions import AXES, Region, shown
from both.problems.mesh import MeshSpec
from both.topopt import Kind

_KEYS = ("supports", "loads", "springs", "outputs", "sources", "sinks", "solid", "void")
"""The keys that hold regions."""
_OWN_LINES = {*_KEYS, "mesh", "size", "thickness", "material", "gravity", "symmetry"}
"""The keys of a structure that are not listed among its settings."""
_PLACES = {*AXES, "circle", "polygon", "line", "fix"}
"""The keys of a region that are put into words, and not listed."""
_MOST_OF_A_KEY = 6
"""The most regions of one key that get a line."""
_MOST_NAMED = 3
"""The most items that a sentence names."""


def understood(spec: ProblemSpec) -> list[str]:
    """Lines for the mesh, the material and each region, and one for all other keys in force."""
    lines = []
    left_out: set[str] = set()
    if isinstance(spec, Domain):
        lines = _structure(spec)
        left_out |= _OWN_LINES
    if isinstance(spec, MeshSpec) and not spec.rules.published:
        left_out.update(spec.paper_only)
    keys = spec.model_dump(exclude=left_out)
    given = {key: value for key, value in keys.items() if value or key in spec.model_fields_set}
    return [*lines, f"settings: {_listed(given)}"]


def _structure(spec: Domain) -> list[str]:
    grid = spec.grid()
    kinds = spec.kinds()
    sides = " x ".join(f"{count * grid.spacing:.6g}" for count in grid.shape)
    depth = f", {spec.thickness:g} thick" if grid.axes == 2 else ""
    lines = [
        f"domain: {sides}{depth}, in {' x '.join(map(str, grid.shape))} elements with sides of "
        f"{grid.spacing:.6g}; {(kinds != Kind.VOID).sum():,} of them are not void"
    ]
    if isinstance(spec, Geometry):
        lines.append(f"material: {_listed(spec.material.model_dump(exclude_none=True))}")
        weight = spec.weight_of_element()
        if weight is not None:
            total = shown(float(f"{each:.6g}") for each in weight * (kinds != Kind.VOID).sum())
            lines.append(f"gravity: {shown(spec.gravity)}, so the full domain weighs {total}")
    if spec.symmetry:
        lines.append(f"symmetry: the design, solid and void are mirrored in {spec.symmetry}")
    for key in _KEYS:
        regions = getattr(spec, key, ())
        for index, region in enumerate(regions[:_MOST_OF_A_KEY]):
            lines.append(f"{key}[{index}]: {_region(spec, region)}")
        if len(regions) > _MOST_OF_A_KEY:
            lines.append(f"{key}: and {len(regions) - _MOST_OF_A_KEY:,} more")
    return lines


def assumptions(spec: Domain) -> list[str]:
    """A sentence on each thing that was moved or assumed."""
    found = []
    if stl := spec.stl():
        found.append(f"mask: {stl.where}")
    supports = enumerate(getattr(spec, "supports", ()))
    if bare := [f"supports[{index}]" for index, each in supports if each.fix is CLAMPED]:
        found.append(f"{_some(bare)}: with no `fix`, a support is held in x, y and z")
    for key in _KEYS:
        if moves := list(_moves(spec, key)):
            smooth = "; the smooth part has the exact edges" if key in ("solid", "void") else ""
            found.append(f"the nearest nodes stand in for {_some(moves)}{smooth}")
    width = spec.width * spec.grid().spacing
    if spec.min_width and not np.isclose(width, spec.min_width):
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
    grid = spec.grid()
    words = []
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
    keys = region.model_dump(
        include=region.model_fields_set | {"heat", "temperature"}, exclude=_PLACES
    )
    return ", ".join(filter(None, [*words, _listed(keys)]))


def _listed(keys: dict[str, Any]) -> str:
    return ", ".join(f"{key} {_value(value)}" for key, value in keys.items() if value is not None)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{_listed(value)}}}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(getattr(value, "name", value))


def _span(ends: "np.ndarray | tuple[float, float]") -> str:
    return " to ".join(dict.fromkeys(f"{end:.6g}" for end in ends))


def _some(items: list[str]) -> str:
    named = ", ".join(items[:_MOST_NAMED])
    if len(items) <= _MOST_NAMED:
        return named
    return f"{named} and {len(items) - _MOST_NAMED:,} more"
