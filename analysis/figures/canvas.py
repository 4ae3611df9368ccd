"""The theme, and a grid of panels with fixed margins, which draws much faster than a fitted one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from analysis.figures.scales import Scale
from analysis.palette import Style
from analysis.text import one_line

THEME: Any = {
    **sns.axes_style("whitegrid"),
    **sns.plotting_context("paper", font_scale=1.05),
    "font.sans-serif": ["DejaVu Sans"],
    "grid.color": "#e8e8e8",
    "axes.titley": 1.0,
    "text.parse_math": False,
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
}
"""Matplotlib's settings for every figure."""

_LEFT = 0.9
"""The room left of a panel, for its ticks and label. All lengths here are in inches."""
_BELOW = 0.55
"""The same below a panel."""
_ABOVE = 0.3
"""The room above a panel, for its title."""
_HEADING = 0.3
"""The room for the title of the figure."""
_CHARACTER = 0.075
"""The width of a character of the legend."""
_FADED = 0.4
"""The opacity of a method's line where another is highlighted."""


class Canvas:
    """Panels in `rows` and `columns`, each `size` inches, with a legend of methods at the right."""

    def __init__(
        self,
        title: str,
        rows: int,
        columns: int,
        size: tuple[float, float] = (3.8, 2.8),
        legend: Mapping[str, Style] | None = None,
    ) -> None:
        self._size = size
        labels = [short(style.name or label) for label, style in (legend or {}).items()]
        panels = columns * (_LEFT + size[0]) + 0.2
        width = panels + (0.9 + _CHARACTER * max(map(len, labels)) if labels else 0)
        self._width = max(width, 0.4 + 1.15 * _CHARACTER * len(title))
        height = rows * (_ABOVE + size[1] + _BELOW)
        self._height = _HEADING + max(height, 0.5 + 0.2 * len(labels))
        self.figure = Figure((self._width, self._height))
        top = 1 - 0.12 / self._height
        self.figure.text(0.15 / self._width, top, title, va="top", weight="bold")
        if legend:
            handles = [Line2D([], [], marker=s.marker, **line(s)) for s in legend.values()]
            corner = (panels / self._width, 1 - (_HEADING + _ABOVE) / self._height)
            box = self.figure.legend(
                handles, ["."] * len(labels), loc="upper left", bbox_to_anchor=corner,
                frameon=False, handlelength=3.5, borderaxespad=0, borderpad=0,
            )  # fmt: skip
            # Matplotlib leaves out labels that it is given with a leading underscore.
            for entry, label, style in zip(box.get_texts(), labels, legend.values(), strict=True):
                entry.set(text=label, weight="bold" if style.highlighted else "normal")

    def panel(self, row: int, column: int, x: str, y: str, title: str = "") -> Axes:
        width, height = self._size
        left = _LEFT + column * (_LEFT + width)
        bottom = self._height - _HEADING - (row + 1) * (_ABOVE + height + _BELOW) + _BELOW
        across = self._width
        up = self._height
        axes = self.figure.add_axes((left / across, bottom / up, width / across, height / up))
        axes.set(xlabel=x, ylabel=short(y), title=title)
        axes.xaxis.set_label_coords(0.5, -0.28 / height)
        axes.yaxis.set_label_coords(-0.64 / width, 0.5)
        return axes


def set_scales(axes: Axes, x: Scale, y: Scale, most: int = 7) -> None:
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    for axis, scale in ((axes.xaxis, x), (axes.yaxis, y)):
        ticks = scale.ticks(most)
        axis.set_ticks(list(ticks), list(ticks.values()))
        axis.set_minor_locator(NullLocator())
    axes.set(xlim=x[:2], ylim=y[:2])


def line(style: Style) -> dict[str, Any]:
    return {
        "color": style.colour,
        "linestyle": (0, style.dashes) if style.dashes else "-",
        "alpha": _FADED if style.faded else None,
    }


def steps(axes: Axes, x: np.ndarray, y: np.ndarray, style: Style) -> None:
    """A step function, with the method's marker at its end."""
    axes.step(x, y, where="post", lw=1.6, marker=style.marker, markevery=[-1], mew=0, **line(style))


def short(label: str, most: int = 36) -> str:
    """`label` on one line, with its middle cut out if it is long."""
    label = one_line(label)
    return label if len(label) <= most else f"{label[: most // 2]}…{label[1 - most // 2 :]}"
