"""The outline of the thresholded design as a drawing."""

from pathlib import Path

from benchmarks.export.design import StoredDesign
from benchmarks.export.outline import loops


def write_svg(design: StoredDesign, path: Path) -> None:
    """One filled path with a closed loop for each boundary. An element is a millimetre wide."""
    nx, ny = design.solid.shape
    outline = "\n".join(
        "M" + " ".join(f"{x:.10g},{ny - y:.10g}" for x, y in loop) + "Z"
        for loop in loops(design.solid)
    )
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{nx}mm" height="{ny}mm" '
        f'viewBox="0 0 {nx} {ny}">\n<path fill-rule="evenodd" d="{outline}"/>\n</svg>\n',
        encoding="utf-8",
    )
