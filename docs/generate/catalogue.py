"""The ranking on the catalogue, and the sheet of its entries."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from analysis.figures.sketch import sheet, sketch
from analysis.io.format import Record
from analysis.report.league import League
from analysis.stats.overall import Overall
from both.problems.catalogue import known
from both.problems.catalogue.families import families
from docs.generate.results import ranked, stored

FIGURES = Path(__file__).parents[1] / "figures"
"""Where the manual's pictures are."""


_BOX = (170, 110)
"""The most pixels across and up for a domain, and for its design."""
_CELL_WIDTH = 240
"""The width of an entry on a sheet, in pixels."""


def ranking() -> str:
    columns = League(Overall(list(stored("catalogue").values()))).columns()
    return ranked(columns, "Ratio [95%]", "Usable", "Within 5%", "Ran")


def draw() -> None:
    """Each entry's domain, supports and loads, with its best known design below."""
    sketches = next(iter(stored("catalogue").values())).results.sketches
    pictures = {n: over_its_design(sketches[n], known.best_design(n)) for n in families()}
    sheet(pictures, 6).quantize(64).save(FIGURES / "catalogue.png")


def over_its_design(record: Record, solid: np.ndarray) -> Image.Image:
    drawing = sketch(record, _BOX)
    scale = min(_BOX[0] / solid.shape[0], _BOX[1] / solid.shape[1])
    size = round(solid.shape[0] * scale), round(solid.shape[1] * scale)
    design = Image.fromarray(~solid.T[::-1]).convert("L").resize(size, Image.Resampling.BOX)
    picture = Image.new("RGB", (_CELL_WIDTH, drawing.height + size[1] + 16), "white")
    picture.paste(drawing, ((_CELL_WIDTH - drawing.width) // 2, 0))
    picture.paste(design, ((_CELL_WIDTH - size[0]) // 2, drawing.height))
    return picture


BLOCKS: dict[str, Callable[[], str]] = {"catalogue": ranking}
"""By the name of a generated block, what writes it."""
