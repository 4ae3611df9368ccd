"""Writes a run's design for other programs. Only a smooth outline needs JAX, for its analysis."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.export.design import design_of, read_design
from benchmarks.export.part import SUFFIXES, Part, require_in_proportion

if TYPE_CHECKING:
    from both import Result

__all__ = ["export"]


def export(
    run_folder: Path | str | Result,
    to: Path | str,
    thickness: float | None = None,
    *,
    smooth: bool = False,
    problem: str | None = None,
    method: str | None = None,
) -> str:
    """Write a design, in the format that the suffix of `to` names.

    Args:
        run_folder: A folder inside `runs/`, a result folder for its best usable run, or the name
            of a catalogue entry for its best known design. It may also be what `both.run` gave,
            whose lengths are then in elements, and whose smooth outline is not analysed again.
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
    place = Path(run_folder) if isinstance(run_folder, str | os.PathLike) else run_folder
    return written(place, Path(to), thickness, smooth, problem, method).warning


def written(
    place: Path | Result,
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
    design = read_design(place, problem, method) if isinstance(place, Path) else design_of(place)
    if design.solid.ndim == 3 and suffix in (".svg", ".dxf"):
        raise ValueError(f"{to}: a 3D design has no outline; write .stl, .vti or .png")
    if design.solid.ndim == 3 and thickness:
        raise ValueError("thickness: a 3D design has its own depth; leave out --thickness")
    if thickness:
        require_in_proportion(thickness, design)
    needs_outline = smooth or suffix not in (".png", ".vti")
    if needs_outline and not design.solid.any():
        raise ValueError(f"{to}: the thresholded design is empty, so it has no outline")
    part = Part(design, smooth, thickness)
    part.write(to)
    return part
