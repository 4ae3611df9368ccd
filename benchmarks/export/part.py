"""A stored design as a shape in the part's units, and the files that can be made of it."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from analysis.figures.solids import exposed_faces, view
from benchmarks.export import cavities, outline, stl
from benchmarks.export.design import StoredDesign
from benchmarks.export.drawings import write_dxf, write_svg
from benchmarks.export.marching import of_elements
from benchmarks.export.png import write_outline_png, write_png
from benchmarks.export.vti import write_vti

SUFFIXES = (".png", ".svg", ".dxf", ".vti", ".stl")
"""Those of the formats that can be written."""
_VIEW_PIXELS = 1000
"""The size of the picture of a part in three dimensions."""
_MOST_ASPECT = 1e6
"""The most by which a thickness may differ from the longer side. An STL has about seven digits."""


class Part:
    """The elements of `design`, or if `smoothed` the contour of its density.

    Attributes:
        shape: The smooth one, repaired until it meets the problem's limits if it can.
        figures: Its deflection, peak stress and the like, by their names.
        modes: The elements that buckle and their mode, by those names.
        ratios: That of the shape to each of its limits.
        overloads: The loads and supports at which no design can meet the limit on stress.
        recheck: How it was analysed, in a sentence.
        usable: The verdict on what is written.
        warning: What is wrong with that, if anything.
    """

    def __init__(
        self, design: StoredDesign, smoothed: bool, thickness: float | None = None
    ) -> None:
        self.design = design
        self.thickness = thickness or design.thickness
        self._layer = thickness or design.problem.get("thickness", 1.0)
        self.shape: Any = None
        self.figures: dict[str, float] = {}
        self.modes: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        self.ratios: dict[str, float] = {}
        self.overloads: list[str] = []
        self.recheck = ""
        self.usable = design.usable
        self.warning = design.warning
        if smoothed:
            self._smooth()
        # The judge ranks a design with a loose region, and only a shape that is analysed joins it.
        if not self.figures and "is loose" in design.warning:
            self.usable = False
            self.warning += "; so it is not usable until that is joined, as by a small load on it"
            if design.problem and not smoothed:
                self.warning += "; --smooth joins it where there is room"
        if design.solid.ndim == 3:
            sealed = self.shape.cavities if self.shape else cavities.among_elements(design.solid)
            warnings = [self.warning, cavities.warning(sealed, design.spacing)]
            self.warning = "; ".join(filter(None, warnings))

    def _smooth(self) -> None:
        from benchmarks.export import verdict  # it loads JAX

        found = verdict.smoothed(self.design)
        self.shape = found.shape
        self.figures = found.figures
        self.modes = found.modes
        self.ratios = found.ratios
        self.overloads = found.overloads
        self.recheck = found.checked
        if found.figures:  # without an analysis, the judge's verdict stands
            self.usable = not found.faults
        warnings = list(found.remarks)
        if found.faults:
            faults = "; ".join(found.faults)
            warnings.insert(0, f"the design is not usable as one sound part: {faults}")
        self.warning = "; ".join(warnings)

    @property
    def suffixes(self) -> tuple[str, ...]:
        """Those of the files that can be made of it."""
        return SUFFIXES if self.design.solid.ndim == 2 else (".png", ".vti", ".stl")

    def write(self, to: Path) -> None:
        """The file appears whole or not at all."""
        to.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=to.parent, prefix=".export-") as scratch:
            draft = Path(scratch, f"design{to.suffix.lower()}")
            self._write(draft)
            draft.replace(to)

    def _write(self, path: Path) -> None:
        design = self.design
        match path.suffix:
            case ".vti":
                write_vti(design, path, self._layer)
            case ".png":
                self._write_picture(path)
            case ".stl":
                stl.write_stl(design.spacing * self._facets(), path)
            case ".dxf":
                write_dxf(self._loops(), path)
            case ".svg":
                write_svg(self._loops(), design.spacing * np.array(design.solid.shape), path)

    def _write_picture(self, path: Path) -> None:
        solid = self.design.solid
        if solid.ndim == 3:
            faces = self.shape.refined(1) if self.shape else exposed_faces(solid)
            view(faces, solid.shape, _VIEW_PIXELS).save(path)
        elif self.shape:
            write_outline_png(self.shape.polygons, solid.shape, path)
        else:
            write_png(self.design, path)

    def _facets(self) -> np.ndarray:
        """Those of its closed surface, with lengths in elements."""
        solid = self.design.solid
        if solid.ndim == 3:
            return self.shape.facets if self.shape else of_elements(solid)
        top = self.thickness / self.design.spacing
        if self.shape:
            return stl.extruded_polygons(self.shape.polygons, top)
        return stl.extruded_elements(solid, top)

    def _loops(self) -> list[np.ndarray]:
        """The closed boundaries of a plane part, in its units."""
        if self.shape:
            loops = outline.polygon_loops(self.shape.polygons)
        else:
            loops = outline.loops(self.design.solid)
        return [self.design.spacing * loop for loop in loops]


def require_in_proportion(thickness: float, design: StoredDesign) -> None:
    """Refuse a thickness at which an STL of `design` would not be a sound solid."""
    side = design.spacing * max(design.solid.shape)
    least = side / _MOST_ASPECT
    most = side * _MOST_ASPECT
    if not least <= thickness <= most:
        raise ValueError(
            f"thickness: {thickness:g} is out of proportion to a part that is {side:g} long; "
            f"give one between {least:g} and {most:g}"
        )
