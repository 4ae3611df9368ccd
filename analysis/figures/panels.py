"""Where a figure's panels and legend lie, so that a narrow page can show one below the other."""

from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

_LEFT = 0.82
"""The room left of a panel that its ticks and label take. All lengths here are in inches."""
_RIGHT = 0.09
"""The room right of it, which ends before its neighbour's label."""
_BELOW = 0.48
"""The room for the ticks and the label below it."""
_ABOVE = 0.05
"""The room above it. Its title is left out, since that may be wider than the panel."""
_AROUND_LEGEND = 0.05
"""The room on each side of the legend."""


class Panel(NamedTuple):
    """A part of a picture, in pixels from its top left corner."""

    title: str
    left: int
    top: int
    width: int
    height: int


def panels(figure: Figure) -> list[Panel]:
    """The legend and then each panel of a figure that has been drawn. The first has its title."""
    dpi = figure.dpi
    found = [
        _panel(figure, "", legend.get_window_extent().padded(_AROUND_LEGEND * dpi))
        for legend in figure.legends
    ]
    for axes in figure.axes:
        left, bottom, right, top = axes.bbox.extents
        box = Bbox.from_extents(
            left - _LEFT * dpi, bottom - _BELOW * dpi, right + _RIGHT * dpi, top + _ABOVE * dpi
        )
        found.append(_panel(figure, axes.get_title() or axes.get_title("left"), box))
    if figure.legends and figure.texts:
        found[0] = found[0]._replace(title=figure.texts[0].get_text())
    return found


def _panel(figure: Figure, title: str, box: Bbox) -> Panel:
    top = figure.bbox.height - box.y1
    return Panel(title, round(box.x0), round(top), round(box.width), round(box.height))
