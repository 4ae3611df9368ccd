"""Writes a run's design for other programs. Only a smooth outline needs JAX, for its analysis."""

import math
from pathlib import Path

from benchmarks.export.design import read_design
from benchmarks.export.part import SUFFIXES, Part

__all__ = ["export"]


def export(
    run_folder: Path,
    to: Path,
    thickness: float | None = None,
    *,
    smooth: bool = False,
    problem: str | None = None,
    method: str | None = None,
) -> str:
    """Write a design, in the format that the suffix of `to` names.

    Args:
        run_folder: A folder inside `runs/`, a result folder for its best usable run, or the name
            of a catalogue entry for its best known design.
        to: A `.png` (the densities), `.svg` or `.dxf` (the outline of the thresholded design),
            `.vti` (density, displacement and stress) or `.stl` (the outline, extruded) file. It
            appears whole or not at all.
        thickness: Of the STL or VTI; by default the problem's, or for an STL without units a
            tenth of the mesh's shorter side.
        smooth: Take the outline from the density's contour, and analyse it again.
        problem: The label of the problem, if the result folder has several.
        method: The label of the one method to choose from.

    Returns:
        What is wrong with the design, if anything. It is written all the same.

    Raises:
        ValueError: If the suffix is unknown or the run has no design on a mesh.
        OSError: If the file cannot be written.
    """
    return written(Path(run_folder), Path(to), thickness, smooth, problem, method).warning


def written(
    place: Path,
    to: Path,
    thickness: float | None,
    smooth: bool,
    problem: str | None,
    method: str | None,
) -> Part:
    """The part that `export` writes, for a caller that wants its figures and verdict too."""
    suffix = to.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"{to}: the name must end in one of {', '.join(SUFFIXES)}")
    if smooth and suffix == ".vti":
        raise ValueError(f"{to}: it holds the elements, and has no outline; leave out --smooth")
    if thickness is not None and not 0 < thickness < math.inf:
        raise ValueError(f"thickness: {thickness} is not a positive number")
    design = read_design(place, problem, method)
    if design.solid.ndim == 3 and suffix in (".svg", ".dxf"):
        raise ValueError(f"{to}: a 3D design has no outline; write .stl, .vti or .png")
    if design.solid.ndim == 3 and thickness:
        raise ValueError("thickness: a 3D design has its own depth; leave out --thickness")
    needs_outline = smooth or suffix not in (".png", ".vti")
    if needs_outline and not design.solid.any():
        raise ValueError(f"{place}: the thresholded design is empty, so it has no outline")
    part = Part(design, smooth, thickness)
    part.write(to)
    return part
