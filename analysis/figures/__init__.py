"""The figures of one problem, as PNG and PDF."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import matplotlib as mpl

from analysis.contest import Contest
from analysis.figures.canvas import THEME
from analysis.figures.convergence import convergence
from analysis.figures.designs import designs
from analysis.figures.horizons import horizons
from analysis.figures.running_times import running_times
from analysis.figures.schedules import schedules
from analysis.figures.tradeoff import tradeoff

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


def draw(contest: Contest) -> Iterator[tuple[str, Drawn]]:
    """Each kind of figure for which the problem has data."""
    for kind, make in _KINDS.items() if contest.ranks else ():
        png, pdf = io.BytesIO(), io.BytesIO()
        with mpl.rc_context(THEME), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            if (figure := make(contest)) is None:
                continue
            figure.savefig(png, format="png", dpi=120, metadata={"Software": None})
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None})
        yield kind, Drawn(png.getvalue(), pdf.getvalue())
