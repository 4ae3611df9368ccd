"""Each run's design in the plane of two scores."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, set_scales, short
from analysis.figures.scales import covering
from analysis.stats.contest import Contest
from analysis.stats.scores import LIMIT_TOLERANCE, column


def tradeoff(contest: Contest) -> Figure | None:
    """Such as compliance against grayness. Broken runs lie on the top edge."""
    plane = contest.scoring.plane
    if len(plane) != 2:
        return None
    (across, x_title), (up, y_title) = ((score.name, score.title) for score in plane)
    points = {}
    for method in reversed(contest.ranks):
        runs = contest.ended[method]
        whole = runs["fault"].isin(["", "overstressed"]) & runs[up].notna()
        points[method] = column(runs, across), np.where(whole, column(runs, up), np.inf)
    panels = [(y_title, points)]
    if across == "grayness":
        gray = {m: (x, _gray_compliance(contest, m)) for m, (x, _) in points.items()}
        if any(np.isfinite(y).any() for _, y in gray.values()):
            panels.append(("compliance in F, before thresholding", gray))
    legend = {method: contest.style[method] for method in contest.ranks}
    title = f"{short(contest.title)}: the design of each run"
    canvas = Canvas(title, 1, len(panels), (3.8, 3.2), legend)
    for place, (name, shown) in enumerate(panels):
        x, y = np.concatenate(list(shown.values()), axis=1)
        limit = [1.0] if up == contest.scoring.limit else []
        scale = covering(np.append(y, limit))
        axes = canvas.panel(0, place, x_title, name)
        if np.isinf(y).any():
            axes.set_title("on the edge: unusable or failed", pad=9, size="small", color="gray")
        if limit:
            axes.axhspan(1, LIMIT_TOLERANCE, color="#bbbbbb", linewidth=0)
        for method, (x_values, y_values) in shown.items():
            if not (np.isfinite(x_values) & ~np.isnan(y_values)).any():
                continue
            style = contest.style[method]
            sns.scatterplot(
                x=x_values, y=y_values.clip(scale.low, scale.high), ax=axes, color=style.colour,
                marker=style.marker, s=110 if style.marker == "*" else 42, alpha=0.85,
                linewidth=0.4, clip_on=False, zorder=3,
            )  # fmt: skip
        set_scales(axes, covering(x, log_from=np.inf), scale)
    return canvas.figure


def _gray_compliance(contest: Contest, method: str) -> np.ndarray:
    """The compliance term of each run's best F."""
    values = []
    for run in contest.ended[method]["run"]:
        history = contest.results.history(run)
        best = history["best_objective"].argmin() if "compliance" in history else None
        values.append(np.nan if best is None else history["compliance"].iloc[best])
    return np.array(values, float)
