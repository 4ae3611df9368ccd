"""The fields of a design as VTK image data, for ParaView."""

from pathlib import Path
from typing import Any

import numpy as np
from pyevtk.hl import imageToVTK

from benchmarks.export.design import StoredDesign


def write_vti(design: StoredDesign, path: Path, thickness: float) -> None:
    """A plane design is one layer of cells, so thick. Several load cases are numbered."""
    cells = {"density": _layers(design.density, 1), "solid": _layers(design.solid, 1)}
    points: dict[str, Any] = {}
    stresses = _by_case("stress", design.stress) | _by_case("peak_stress", design.peak_stress)
    for name, stress in stresses.items():
        cells[name] = _layers(stress, 1)
    for name, moved in _by_case("displacement", design.displacement).items():
        x, y, *z = (_layers(along, 2) for along in np.moveaxis(moved, -1, 0))
        points[name] = (x, y, z[0] if z else np.zeros_like(x))
    for name, temperature in _by_case("temperature", design.temperature).items():
        points[name] = _layers(temperature, 2)
    side = design.spacing
    depth = thickness if design.solid.ndim == 2 else side
    spacing = (side, side, depth)
    imageToVTK(str(path.with_suffix("")), spacing=spacing, cellData=cells, pointData=points or None)


def _by_case(name: str, fields: np.ndarray | None) -> dict[str, np.ndarray]:
    if fields is None:
        return {}
    if len(fields) == 1:
        return {name: fields[0]}
    return {f"{name}_{case}": field for case, field in enumerate(fields, 1)}


def _layers(field: np.ndarray, count: int) -> np.ndarray:
    return np.asfortranarray(np.dstack([field] * count) if field.ndim == 2 else field, np.float32)
