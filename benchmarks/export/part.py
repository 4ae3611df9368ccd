"""A stored design as a shape in the part's units, and the files that can be made of it."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from analysis.figures.solids import exposed_faces, view
from benchmarks.export import outline, stl
from benchmarks.export.design import StoredDesign
from benchmarks.export.drawings import write_dxf, write_svg
from benchmarks.export.png import write_outline_png, write_png
from benchmarks.export.surface import of_elements
from benchmarks.export.vti import write_vti

SUFFIXES = (".png", ".svg", ".dxf", ".vti", ".stl")


class Part:
    """The elements of `design`, or if `smoothed` the contour of its density.

    Attributes:
        shape: The smooth one, repaired until it meets the problem's limits if it can.
        figures: Its deflection, peak stress and the like, by their names.
        modes: The elements that buckle and their mode, by those names.
        ratios: That of the shape to each of its limits.
        recheck: How it was analysed, in a sentence.
        usable: The verdict on what is written.
        warning: What is wrong with that, if anything.
    """

    def __init__(
        self, design: StoredDesign, smoothed: bool, thickness: float | None = None
    ) -> None:
        self.design, self.thickness = design, thickness or design.thickness
        self._layer = thickness or design.problem.get("thickness", 1.0)
        self.shape: Any = None
        self.figures: dict[str, float] = {}
        self.modes: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        self.ratios: dict[str, float] = {}
        self.recheck, self.usable, self.warning = "", design.usable, design.warning
        if smoothed:
            from benchmarks.export import verdict  # it loads JAX

            found = verdict.smoothed(design)
            self.shape, self.figures, self.recheck = found.shape, found.figures, found.checked
            self.modes, self.ratios = found.modes, found.ratios
            self.usable = not found.faults if found.figures else design.usable
            faults = "; ".join(found.faults)
            faults = faults and f"the design is not usable as one sound part: {faults}"
            self.warning = "; ".join(filter(None, [faults, *found.remarks]))

    @property
    def suffixes(self) -> tuple[str, ...]:
        """Those of the files that can be made of it."""
        return SUFFIXES if self.design.solid.ndim == 2 else (".png", ".vti", ".stl")

    def write(self, to: Path) -> None:
        """The file appears whole or not at all."""
        to.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=to.parent, prefix=".export-") as scratch:
            self._write(draft := Path(scratch, f"design{to.suffix.lower()}"))
            draft.replace(to)

    def _write(self, path: Path) -> None:
        design, shape, spacing = self.design, self.shape, self.design.spacing
        if path.suffix == ".vti":
            write_vti(design, path, self._layer)
        elif design.solid.ndim == 3 and path.suffix == ".png":
            faces = shape.refined(1) if shape else exposed_faces(design.solid)
            view(faces, design.solid.shape, 1000).save(path)
        elif design.solid.ndim == 3:
            stl.write_stl(spacing * (shape.facets if shape else of_elements(design.solid)), path)
        elif path.suffix == ".png" and shape is None:
            write_png(design, path)
        elif path.suffix == ".png":
            write_outline_png(shape.polygons, design.solid.shape, path)
        elif path.suffix == ".stl":
            extruded = stl.extruded_polygons if shape else stl.extruded_elements
            face = shape.polygons if shape else design.solid
            stl.write_stl(spacing * extruded(face, self.thickness / spacing), path)
        else:
            found = outline.polygon_loops(shape.polygons) if shape else outline.loops(design.solid)
            loops = [spacing * loop for loop in found]
            if path.suffix == ".dxf":
                write_dxf(loops, path)
            else:
                write_svg(loops, spacing * np.array(design.solid.shape), path)
