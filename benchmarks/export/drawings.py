"""An outline as a drawing, or for CAD programs and cutting machines."""

from pathlib import Path

import numpy as np


def write_svg(loops: list[np.ndarray], size: np.ndarray, path: Path) -> None:
    """One filled path with a loop for each boundary. Like the problem, it names no unit."""
    width, height = (f"{side:.10g}" for side in size)
    outline = "\n".join(
        "M" + " ".join(f"{x:.10g},{size[1] - y:.10g}" for x, y in loop) + "Z" for loop in loops
    )
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}">\n'
        f'<path fill-rule="evenodd" d="{outline}"/>\n</svg>\n',
        encoding="utf-8",
    )


def write_dxf(loops: list[np.ndarray], path: Path) -> None:
    """A closed polyline for each boundary. It names no unit, as the problem names none."""
    from ezdxf.filemanagement import new

    drawing = new("R2010", units=0)
    for loop in loops:
        drawing.modelspace().add_lwpolyline(loop.tolist(), close=True)
    drawing.saveas(path)
