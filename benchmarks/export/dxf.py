"""An outline for CAD programs and cutting machines."""

from pathlib import Path

import numpy as np


def write_dxf(loops: list[np.ndarray], path: Path) -> None:
    """A closed polyline for each boundary. It names no unit, as the problem names none."""
    from ezdxf.filemanagement import new

    drawing = new("R2010", units=0)
    for loop in loops:
        drawing.modelspace().add_lwpolyline(loop.tolist(), close=True)
    drawing.saveas(path)
