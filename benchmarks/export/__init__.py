"""Writes a run's design for other programs. It reads stored files only, and needs no JAX."""

import math
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.export.design import read_design
from benchmarks.export.png import write_png
from benchmarks.export.stl import write_stl
from benchmarks.export.svg import write_svg
from benchmarks.export.vti import write_vti

__all__ = ["export"]


def export(run_folder: Path, to: Path, thickness: float | None = None) -> str:
    """Write the design of the run in `run_folder`, in the format that the suffix of `to` names.

    Args:
        run_folder: A folder inside `runs/` of a result folder.
        to: A `.png` (the densities), `.svg` (the outline of the thresholded design), `.vti`
            (density, displacement and stress) or `.stl` (the outline, extruded) file. It appears
            whole or not at all.
        thickness: Of the STL, in elements; by default a tenth of the mesh's shorter side.

    Returns:
        What is wrong with the design, if anything. It is written all the same.

    Raises:
        ValueError: If the suffix is unknown or the run has no design on a mesh.
        OSError: If the file cannot be written.
    """
    to = Path(to)
    writers = {
        ".png": write_png,
        ".svg": write_svg,
        ".vti": write_vti,
        ".stl": partial(write_stl, thickness=thickness),
    }
    if (suffix := to.suffix.lower()) not in writers:
        raise ValueError(f"{to}: the name must end in one of {', '.join(writers)}")
    if thickness is not None and not 0 < thickness < math.inf:
        raise ValueError(f"thickness: {thickness} is not a positive number")
    design = read_design(Path(run_folder))
    if suffix in (".svg", ".stl") and not design.solid.any():
        raise ValueError(f"{run_folder}: the thresholded design is empty, so it has no outline")
    to.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=to.parent, prefix=".export-") as scratch:
        draft = Path(scratch, f"design{suffix}")
        writers[suffix](design, draft)  # type: ignore[operator]
        draft.replace(to)
    return design.warning
