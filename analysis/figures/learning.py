"""How a schedule was learned, and what it is."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, line, set_scales
from analysis.figures.scales import Scale, covering
from analysis.figures.schedules import IN_WORDS
from analysis.palette import styles

_COLUMNS = 3
"""The most panels in a row."""


def curve(rows: pd.DataFrame) -> Figure:
    """The mean `F` against the charge. Each set of problems has a panel, as their levels differ."""
    canvas = Canvas("Learning: lower is better", 1, 2)
    style = styles(["learned"])["learned"]
    for place, kind in enumerate(("training", "validation")):
        charged, found = rows[["charged", kind]].dropna().to_numpy().T
        axes = canvas.panel(0, place, "charged solves", "mean F", f"{kind}, and the best so far")
        set_scales(axes, covering(np.array([0, rows["charged"].max()])), _near_the_best(found))
        axes.plot(charged, found, ls="", marker="o", ms=3.5, mew=0, color=style.colour, alpha=0.5)
        axes.step(charged, np.minimum.accumulate(found), where="post", **line(style))
    return canvas.figure


def schedules(values: dict[str, pd.DataFrame]) -> Figure | None:
    """A panel for each hyperparameter. A table's index is the share of the run."""
    names = list(dict.fromkeys(name for table in values.values() for name in table))
    if not names:
        return None
    legend = styles({"usual": "schedule", "learned": "learned"})
    rows = math.ceil(len(names) / _COLUMNS)
    canvas = Canvas("The schedule", rows, min(len(names), _COLUMNS), (2.2, 1.6), legend)
    for place, name in enumerate(names):
        axes = canvas.panel(*divmod(place, _COLUMNS), "share of the run", IN_WORDS.get(name, name))
        drawn = {label: table[name] for label, table in values.items() if name in table}
        set_scales(axes, Scale(0, 1, False), covering(np.concatenate([*drawn.values()]), 50), 6)
        for label, each in drawn.items():
            axes.plot(each.index, each, linewidth=1.6, **line(legend[label]))
    return canvas.figure


def _near_the_best(found: np.ndarray) -> Scale:
    """A broken design would flatten all the rest, so the worst quarter may lie above it."""
    found = found[np.isfinite(found)]
    shown = found[found <= max(found[0], np.quantile(found, 0.75))] if len(found) > 8 else found
    return covering(shown, np.inf)
