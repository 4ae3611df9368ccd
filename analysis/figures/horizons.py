"""The share of outer steps at each horizon."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from analysis.figures.canvas import Canvas, short
from analysis.stats import tables
from analysis.stats.contest import Contest


def horizons(contest: Contest) -> Figure | None:
    shares = pd.DataFrame(tables.horizons(contest))
    if shares.empty:
        return None
    legend = {method: contest.style[method] for method in shares["method"]}
    canvas = Canvas(f"{short(contest.title)}: steps at each horizon", 1, 1, (4.2, 2.2), legend)
    axes = canvas.panel(0, 0, "horizon (inner steps)", "share of outer steps")
    palette = {method: style.colour for method, style in legend.items()}
    first, last = shares["horizon"].min(), shares["horizon"].max()
    order = range(first, last + 1) if last - first < 20 else None
    sns.barplot(
        shares, x="horizon", y="share", hue="method", palette=palette, saturation=1,
        order=order, errorbar=None, legend=False, ax=axes,
    )  # fmt: skip
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return canvas.figure
