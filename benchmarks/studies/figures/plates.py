"""A figure of the gallery: its colours, its caption and its file."""

import io
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

from benchmarks.studies.stored import Stored

# The palette of the gallery, which is safe for colour-blind readers.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
PURPLE = "#AA4499"
GRAY = "#777777"
CYCLE = [BLUE, ORANGE, GREEN, PURPLE, "#E69F00", "#56B4E9"]
"""The colours of series that have none of their own."""
SCHEMES = {"warm": BLUE, "cold": ORANGE}
"""The colours of warm and cold starts."""
SYMBOLS = {"lr": "learning rate", "beta": "β", "penal": "p", "rmin": "filter radius", "mu": "μ"}
"""What the figures call each hyperparameter."""

_THEME: Any = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper"),
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlelocation": "left",
    "axes.prop_cycle": cycler(color=CYCLE),
    "legend.frameon": False,
    "legend.fontsize": 8,
}
"""Matplotlib's settings for the gallery."""


class Plate(NamedTuple):
    """A figure: its study, its file's stem, its number in the paper if it has one, its caption."""

    study: str
    name: str
    paper: int | None
    caption: str
    draw: Callable[[Stored], Figure]

    def png(self, stored: Stored) -> bytes:
        """The picture, with a palette, which makes it a third of the size."""
        full = io.BytesIO()
        small = io.BytesIO()
        with mpl.rc_context(_THEME):
            self.draw(stored).savefig(full, format="png", dpi=100)
        image = Image.open(full).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
        image.save(small, "png", optimize=True)
        return small.getvalue()

    def pdf(self, stored: Stored) -> bytes:
        file = io.BytesIO()
        with mpl.rc_context(_THEME):
            self.draw(stored).savefig(file, format="pdf", metadata={"CreationDate": None})
        return file.getvalue()


def plate(
    study: str, name: str, paper: int | None = None
) -> Callable[[Callable[[Stored], Figure]], Plate]:
    """Make a plate of a function whose docstring is its caption."""
    return lambda draw: Plate(study, name, paper, " ".join((draw.__doc__ or "").split()), draw)
