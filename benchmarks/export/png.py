"""The densities, or an outline, as a picture."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image

from benchmarks.export.design import StoredDesign

_LONGER_SIDE = 1200


def write_png(design: StoredDesign, path: Path) -> None:
    """Black is solid. Each element is a square of a whole number of pixels."""
    scale = max(_LONGER_SIDE // max(design.density.shape), 1)
    gray = np.rint(255 * (1 - design.density.clip(0, 1))).astype(np.uint8)
    Image.fromarray(gray.T[::-1].repeat(scale, axis=0).repeat(scale, axis=1)).save(path)


def write_outline_png(shape: Any, mesh: tuple[int, ...], path: Path) -> None:
    """A shapely geometry in black, on the same pixels."""
    scale = max(_LONGER_SIDE // max(mesh), 1)
    gray = np.rint(255 * (1 - covered(shape, mesh, scale, 2))).astype(np.uint8)
    Image.fromarray(gray.T[::-1]).save(path)


def covered(shape: Any, mesh: tuple[int, ...], cells: int, samples: int) -> np.ndarray:
    """The share that `shape` covers of each of the `cells` x `cells` parts of every element."""
    shapely.prepare(shape)
    x, y = ((np.arange(count * cells * samples) + 0.5) / cells / samples for count in mesh)
    inside = shapely.contains_xy(shape, x[:, None], y)
    return inside.reshape(len(x) // samples, samples, -1, samples).mean(axis=(1, 3))
