"""The best design so far against solves: each run, and the median."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, line, set_scales, short
from analysis.figures.scales import Gap, cost_grid, covering, gap
from analysis.stats.contest import Contest
from analysis.stats.curves import quartiles
from analysis.stats.scores import Score

_MOST_IN_A_PANEL = 4
"""With more methods than this, they are split over several panels."""


def convergence(contest: Contest) -> Figure | None:
    """A row per score. Many methods are split over panels, in the order of their ranks."""
    methods = list(contest.ranks)
    scores = contest.scoring.plotted
    columns = math.ceil(len(methods) / _MOST_IN_A_PANEL)
    groups = np.array_split(np.arange(len(methods)), columns)
    title = f"{short(contest.title)}: gap to the best, with each run, the median and the quartiles"
    legend = {method: contest.style[method] for method in methods}
    if columns == 1:
        canvas = Canvas(title, 1, len(scores), legend=legend)
    else:
        canvas = Canvas(title, len(scores), columns, (2.7, 2.5), legend)
    for row, score in enumerate(scores):
        grid = cost_grid(contest, score, "charged")
        score_gap = gap(contest, score)
        for column, group in enumerate(groups):
            place = (0, row) if columns == 1 else (row, column)
            first, last = (contest.ranks[methods[i]] for i in group[[0, -1]])
            ranks = f"rank {first}" if first == last else f"ranks {first} to {last}"
            heading = ranks if columns > 1 else ""
            axes = canvas.panel(*place, "charged solves", score_gap.title, heading)
            set_scales(axes, covering(grid), score_gap.scale, 7 if columns == 1 else 6)
            shown = [_draw(axes, contest, methods[i], score, grid, score_gap) for i in group[::-1]]
            if not any(shown):
                note = "no usable design\nin this range"
                axes.text(0.5, 0.5, note, ha="center", va="center", transform=axes.transAxes)
    return canvas.figure


def _draw(
    axes: Axes, contest: Contest, method: str, score: Score, grid: np.ndarray, score_gap: Gap
) -> bool:
    curves = contest.curves(method, score)
    style = contest.style[method]
    scale = score_gap.scale
    runs = scale.shown(score_gap.of(np.array([curve.at("charged", grid) for curve in curves])))
    low, median, high = score_gap.of(quartiles(curves, "charged", grid))
    if len(curves) > 1:
        faint = max(0.1, min(0.35, 2.5 / len(curves)))
        axes.plot(grid, runs.T, color=style.colour, alpha=faint, lw=0.7, drawstyle="steps-post")
        band = scale.shown(low), np.where(np.isfinite(median), high, np.nan).clip(*scale[:2])
        axes.fill_between(grid, *band, step="post", color=style.colour, alpha=0.25, lw=0)
    median = scale.shown(median)
    axes.plot(grid, median, lw=1.9, zorder=3, drawstyle="steps-post", **line(style))
    axes.plot(grid[-1], median[-1], marker=style.marker, color=style.colour, zorder=4)
    return bool((runs <= scale.high).any())
