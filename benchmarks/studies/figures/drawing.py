"""The strokes that the figures share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.studies.designs import is_usable, solid_score
from benchmarks.studies.figures.plates import BLUE
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import number


def panels(rows: int, columns: int, width: float = 3.3, height: float = 2.7) -> tuple[Figure, Any]:
    """A figure, and its axes as a flat array."""
    figure = Figure((columns * width, rows * height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def field(axes: Axes, values: np.ndarray | None, title: str, **style: Any) -> Any:
    """Show an array that is indexed `[x, y]`; by default as a density."""
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=8.5)
    if values is None:
        return None
    style = style or {"cmap": "gray_r", "vmin": 0, "vmax": 1}
    return axes.imshow(values.T, origin="lower", **style)


def beam_design(axes: Axes, stored: Stored, run: pd.Series, title: str) -> None:
    """A run's best design, under its scores."""
    solid = number(run["solid_compliance"]) if is_usable(run) else "unusable"
    scores = f"F {number(run['objective'])}, D {run['grayness']:.2f}, solid: {solid}"
    field(axes, stored.results.arrays(run["run"]).get("density"), f"{title}\n{scores}")


def ranked(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs by solid compliance, as the report ranks them: unusable ones come last."""
    return runs.iloc[np.lexsort([runs["solid_compliance"], solid_score(runs)])]


def typical(runs: pd.DataFrame) -> pd.Series:
    """The run with the median solid compliance; the better one of two."""
    return ranked(runs).iloc[(len(runs) - 1) // 2]


def bundle(
    axes: Axes, histories: Iterable[pd.DataFrame], x: str, y: str, colour: str, label: str = ""
) -> None:
    """Each run thin, and their median thick wherever most of them have a value."""
    curves = [(history[x].to_numpy(float), history[y].to_numpy(float)) for history in histories]
    if not curves:
        return
    grid = np.linspace(min(c[0][0] for c in curves), max(c[0][-1] for c in curves), 300)
    held = np.array([ys[np.searchsorted(xs, grid, "right") - 1] for xs, ys in curves])
    held[np.array([grid < xs[0] for xs, _ in curves])] = np.nan
    for xs, ys in curves:
        axes.plot(xs, ys, color=colour, linewidth=0.5, alpha=0.35, drawstyle="steps-post")
    known = np.mean(np.isnan(held), axis=0) < 0.5
    axes.plot(grid[known], np.nanmedian(held[:, known], 0), color=colour, linewidth=2, label=label)


def dots(axes: Axes, groups: dict[str, Any], colours: list[str] | None = None) -> None:
    """A column of dots for each group, with a bar at its median."""
    palette = colours or [BLUE] * len(groups)
    for place, values in enumerate(groups.values()):
        spread = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        axes.plot(place + spread, values, "o", color=palette[place], alpha=0.7, markersize=4)
        axes.plot([place - 0.3, place + 0.3], 2 * [np.median(values)], color="black")
    axes.set_xticks(range(len(groups)), list(groups))
    axes.set_xlim(-0.6, len(groups) - 0.4)
