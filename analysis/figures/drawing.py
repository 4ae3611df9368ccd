"""The figures of one problem, as PNG and PDF."""

import io
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from analysis.figures.canvas import THEME
from analysis.figures.convergence import convergence
from analysis.figures.designs import designs
from analysis.figures.horizons import horizons
from analysis.figures.panels import Panel, panels
from analysis.figures.running_times import running_times
from analysis.figures.schedules import schedules
from analysis.figures.tradeoff import tradeoff
from analysis.stats.contest import Contest

_KINDS = {
    "convergence": convergence,
    "tradeoff": tradeoff,
    "designs": designs,
    "schedules": schedules,
    "horizons": horizons,
    "targets": running_times,
}
"""By the start of its file's name, what draws each figure of a problem."""


class Drawn(NamedTuple):
    png: bytes
    pdf: bytes
    panels: tuple[Panel, ...] = ()


def draw(contest: Contest, brief: bool = False) -> Iterator[tuple[str, Drawn]]:
    """Each kind of figure for which the problem has data; if `brief`, only its designs."""
    if not contest.ranks:
        return
    kinds = ["designs"] if brief else list(_KINDS)
    for kind in kinds:
        if drawn := render(_KINDS[kind], contest, rough=True):
            yield kind, drawn


def render(make: Callable[[Any], Figure | None], data: Any, rough: bool = False) -> Drawn | None:
    """A `rough` PNG has 256 colours and a third of the size, and its PDF takes a quarter of the
    time, with the Type 3 fonts that some publishers refuse."""
    png = io.BytesIO()
    pdf = io.BytesIO()
    with mpl.rc_context(THEME | {"pdf.fonttype": 3 if rough else 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = make(data)
        if figure is None:
            return None
        figure.set_dpi(120)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        parts = tuple(panels(figure))
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        if rough:
            image = image.quantize(method=Image.Quantize.MAXCOVERAGE)
        image.save(png, "png")
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None})
    return Drawn(png.getvalue(), pdf.getvalue(), parts)
