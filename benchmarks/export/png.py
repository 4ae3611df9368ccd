"""The densities as a picture."""

from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.export.design import StoredDesign

_LONGER_SIDE = 1200


def write_png(design: StoredDesign, path: Path) -> None:
    """Black is solid. Each element is a square of a whole number of pixels."""
    scale = max(_LONGER_SIDE // max(design.density.shape), 1)
    gray = np.rint(255 * (1 - design.density.clip(0, 1))).astype(np.uint8)
    Image.fromarray(gray.T[::-1].repeat(scale, axis=0).repeat(scale, axis=1)).save(path)
