"""The densities, or an outline, as a picture."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image

from benchmarks.export.design import StoredDesign

_LONGER_SIDE = 1200
"""About the pixels along a picture's longer side."""
_SAMPLES = 55
"""The points at which a cut cell is sampled. It is a Fibonacci number."""
_STRIDE = 21
"""The Fibonacci number by which the lattice of those points steps across."""


def write_png(design: StoredDesign, path: Path) -> None:
    """Black is solid. Each element is a square of a whole number of pixels."""
    scale = max(_LONGER_SIDE // max(design.density.shape), 1)
    gray = np.rint(255 * (1 - design.density.clip(0, 1))).astype(np.uint8)
    Image.fromarray(gray.T[::-1].repeat(scale, axis=0).repeat(scale, axis=1)).save(path)


def write_outline_png(shape: Any, mesh: tuple[int, ...], path: Path) -> None:
    """A shapely geometry in black, on the same pixels."""
    scale = max(_LONGER_SIDE // max(mesh), 1)
    gray = np.rint(255 * (1 - covered(shape, mesh, scale))).astype(np.uint8)
    Image.fromarray(gray.T[::-1]).save(path)


def covered(shape: Any, mesh: tuple[int, ...], cells: int) -> np.ndarray:
    """The share that `shape` covers of each of the `cells` x `cells` parts of every element.

    The parts on its edge are sampled on a Fibonacci lattice, which no straight edge runs along.
    """
    shapely.prepare(shape)
    x, y = ((np.arange(count * cells) + 0.5) / cells for count in mesh)
    cover = 1.0 * shapely.contains_xy(shape, x[:, None], y)
    edge = shapely.get_coordinates(shapely.segmentize(shape, 0.25 / cells))
    cut = np.unique((edge * cells).astype(int).clip(0, np.subtract(cover.shape, 1)), axis=0)
    lattice = np.outer(np.arange(_SAMPLES), (1, _STRIDE)) % _SAMPLES
    points = (cut[:, None] + (lattice + 0.5) / _SAMPLES) / cells
    cover[*cut.T] = shapely.contains_xy(shape, points[..., 0], points[..., 1]).mean(axis=1)
    return cover
