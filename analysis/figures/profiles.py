"""Performance and data profiles: the share of problems solved to a gap, or within a cost."""

import numpy as np
from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, set_scales, steps
from analysis.figures.scales import Scale, covering
from analysis.stats.overall import NEAR, Overall
from analysis.stats.targets import distribution

_GAPS = Scale(0.1, 1000, True)
"""Percent above the best known."""


def profiles(overall: Overall) -> Figure:
    legend = {method: overall.style[method] for method in overall.standings}
    canvas = Canvas(overall.title, 1, 2, legend=legend)
    share = "share of the problems"
    left = canvas.panel(0, 0, "percent from the best known", share, "performance profile")
    title = f"data profile: within {NEAR - 1:.0%} of the best known"
    right = canvas.panel(0, 1, "charged solves", share, title)
    budget = max(contest.budget for contest in overall.contests)
    first = min(budget / 10, *(each.solves.min() for each in overall.standings.values()))
    gaps, solves = np.geomspace(*_GAPS[:2], 400), np.geomspace(0.9 * first, budget, 400)
    for method, standing in reversed(overall.standings.items()):
        steps(left, gaps, distribution(100 * (standing.ratios - 1), gaps), legend[method])
        steps(right, solves, distribution(standing.solves, solves), legend[method])
    set_scales(left, covering(gaps), Scale(-0.03, 1.03, False))
    set_scales(right, covering(solves), Scale(-0.03, 1.03, False))
    return canvas.figure
