"""Performance and data profiles: the share of problems solved to a gap, or within a cost."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from analysis.figures.canvas import Canvas, line, set_scales, steps
from analysis.figures.scales import Scale, covering
from analysis.stats.ladder import Ladder
from analysis.stats.overall import NEAR, Overall
from analysis.stats.targets import distribution

_GAPS = Scale(0.1, 1000, True)
"""Percent above the best known."""
_SHARES = Scale(-0.03, 1.03, False)
"""The axis of shares, with room for a line along 0 or 1."""
_SHARE = "share of the problems"
"""The label of that axis."""
_WITHIN = f"within {NEAR - 1:.0%} of the best known"
"""When a problem counts as solved, in words."""


def profiles(overall: Overall, ladder: Ladder | None = None) -> Figure:
    """The share of the problems within each gap, and beside it the share solved at each cost.

    The second panel treats all methods alike. With a `ladder` of the same problems, it has the
    results at each budget. Otherwise it follows the runs, and is left out if some have no curve.
    """
    legend = {method: overall.style[method] for method in overall.standings}
    has_costs = bool(ladder) or overall.has_curves
    canvas = Canvas(overall.title, 1, 2 if has_costs else 1, legend=legend)
    title = "performance profile"
    if ladder:
        title += f", with {ladder.budgets[-1]:,} solves"
    _by_gap(canvas.panel(0, 0, "percent from the best known", _SHARE, title), overall)
    if ladder:
        _by_budget(canvas.panel(0, 1, "budget, in solves", _SHARE, _WITHIN), overall, ladder)
    elif has_costs:
        _by_charge(
            canvas.panel(0, 1, "charged solves", _SHARE, f"data profile: {_WITHIN}"), overall
        )
    for axes in canvas.figure.axes:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return canvas.figure


def _by_gap(axes: Axes, overall: Overall) -> None:
    gaps = np.geomspace(_GAPS.low, _GAPS.high, 400)
    for method, standing in reversed(overall.standings.items()):
        steps(axes, gaps, distribution(100 * (standing.ratios - 1), gaps), overall.style[method])
    set_scales(axes, covering(gaps), _SHARES)


def _by_charge(axes: Axes, overall: Overall) -> None:
    budget = max(contest.budget for contest in overall.contests)
    first = min(budget / 10, *(each.solves.min() for each in overall.standings.values()))
    solves = np.geomspace(0.9 * first, budget, 400)
    for method, standing in reversed(overall.standings.items()):
        steps(axes, solves, distribution(standing.solves, solves), overall.style[method])
    set_scales(axes, covering(solves), _SHARES)


def _by_budget(axes: Axes, overall: Overall, ladder: Ladder) -> None:
    for method in reversed(overall.standings):
        rungs = ladder.rungs[method]
        shares = [rung.within[0] for rung in rungs.values()]
        style = overall.style[method]
        axes.plot(list(rungs), shares, lw=1.6, marker=style.marker, mew=0, **line(style))
    set_scales(axes, covering(np.array(ladder.budgets), log_from=1), _SHARES)
    axes.set_xticks(ladder.budgets, [f"{budget:,}" for budget in ladder.budgets])
