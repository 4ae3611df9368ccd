"""The median and the ninth decile of the gap to the best known, against the budget."""

import numpy as np
from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, line, set_scales
from analysis.figures.scales import Scale, covering
from analysis.stats.ladder import Ladder
from analysis.stats.overall import NEAR

_LEAST = 0.1
"""Smaller gaps are drawn at this one, in percent."""
_MOST = 300
"""Larger gaps are drawn at this one."""
_UNUSABLE = 600
"""The gap at which unusable designs are drawn."""
_TICKS = {
    **{gap: f"{gap:g}" for gap in (0.3, 1, 2, 5, 10, 30, 100)},
    _LEAST: f"≤{_LEAST}",
    _MOST: f"≥{_MOST}",
    _UNUSABLE: "unusable",
}
"""The labels of the axis of gaps."""


def ladder(data: Ladder) -> Figure:
    legend = {method: data.style[method] for method in data.rungs}
    title = f"{data.title}: percent from the best known, with 95% bands"
    canvas = Canvas(title, 1, 2, (3.8, 3.4), legend)
    goal = 100 * (NEAR - 1)
    drawn = [goal]
    for place, (name, title) in enumerate({"median": "median", "decile": "ninth decile"}.items()):
        axes = canvas.panel(0, place, "budget, in solves", "", title)
        axes.axhline(goal, color="#333333", linewidth=0.8)
        for method, rungs in reversed(data.rungs.items()):
            ratios = np.array([data.estimate(getattr(rung, name)) for rung in rungs.values()]).T
            gaps = np.where(np.isinf(ratios), _UNUSABLE, (100 * (ratios - 1)).clip(_LEAST, _MOST))
            at = list(rungs)
            style = legend[method]
            band = 0.03 if style.faded else 0.1
            axes.fill_between(at, *gaps[1:], color=style.colour, alpha=band, linewidth=0)
            axes.plot(at, gaps[0], lw=1.6, marker=style.marker, mew=0, zorder=3, **line(style))
            drawn += [np.nanmin(gaps), np.nanmax(gaps)]
    up = Scale(min(drawn) / 1.3, max(drawn) * 1.3, True)
    ticks = {gap: label for gap, label in _TICKS.items() if up.low <= gap <= up.high}
    for axes in canvas.figure.axes:
        set_scales(axes, covering(np.array(data.budgets), log_from=1), up)
        axes.set_xticks(data.budgets, [f"{budget:,}" for budget in data.budgets])
        axes.set_yticks(list(ticks), list(ticks.values()))
    return canvas.figure
