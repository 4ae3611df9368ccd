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


class Drawn(NamedTuple):
    png: bytes
    pdf: bytes


def draw(contest: Contest, brief: bool = False) -> Iterator[tuple[str, Drawn]]:
    """Each kind of figure for which the problem has data; if `brief`, only its designs."""
    for kind in (["designs"] if brief else _KINDS) if contest.ranks else ():
        if drawn := render(_KINDS[kind], contest, rough=True):
            yield kind, drawn


def render(make: Callable[[Any], Figure | None], data: Any, rough: bool = False) -> Drawn | None:
    """A `rough` PNG has 256 colours and a third of the size, and its PDF takes a quarter of the
    time, with the Type 3 fonts that some publishers refuse."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with mpl.rc_context(THEME | {"pdf.fonttype": 3 if rough else 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if (figure := make(data)) is None:
            return None
        figure.set_dpi(120)
        (canvas := FigureCanvasAgg(figure)).draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        (image.quantize(method=Image.Quantize.MAXCOVERAGE) if rough else image).save(png, "png")
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None})
    return Drawn(png.getvalue(), pdf.getvalue())
