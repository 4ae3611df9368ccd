"""Where in the sweep of starts the beam ends black and white."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from benchmarks.studies import grid
from benchmarks.studies.designs import DISCRETE, is_discrete
from benchmarks.studies.figures.drawing import field
from benchmarks.studies.figures.plates import GREEN, plate
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import count

_WORKING = "#FFE9A8"
"""The background of the working start."""


def _cell(place: Any, stored: Stored, runs: pd.DataFrame) -> list[Axes]:
    stack = place.subplots(len(runs), 1, squeeze=False).ravel()
    for axes, (_, run) in zip(stack, runs.iterrows(), strict=True):
        field(axes, stored.results.arrays(run["run"]).get("density"), "")
        colour, width = (GREEN, 3) if is_discrete(run) else ("0.75", 0.5)
        axes.spines[:].set(color=colour, linewidth=width)
        axes.annotate(
            f"{run['grayness']:.2f}",
            (1, 1),
            (-3, -3),
            "axes fraction",
            "offset points",
            ha="right",
            va="top",
            fontsize=8,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )
    return list(stack)


@plate("starts", "starts")
def starts(stored: Stored) -> Figure:
    """The best design of every run, with its grayness; a cell holds one for each network. A green
    frame marks a discrete design, which is how we read the paper's Fig. 5c. The top left block
    has the two rates that the paper states. It states neither the first p nor the first beta."""
    figure = Figure((11, 9.2), layout="constrained")
    blocks: Any = figure.subfigures(2, 2, wspace=0.04, hspace=0.04)
    chosen = grid.working(stored)
    for block, (rates, cells) in zip(blocks.flat, grid.by_rates(stored).items(), strict=True):
        penalties, betas = (sorted({getattr(c, name) for c in cells}) for name in grid.USUAL)
        places = block.subfigures(len(penalties), len(betas), squeeze=False)
        for cell, runs in cells.items():
            row = penalties.index(cell.penal)
            column = betas.index(cell.beta)
            stack = _cell(places[row, column], stored, runs)
            stack[0].set_title(f"first p {cell.penal:g}, first β {cell.beta:g}", fontsize=8.5)
            places[row, column].set_facecolor(_WORKING if cell == chosen else "none")
        discrete = count(np.concatenate([is_discrete(runs) for runs in cells.values()]))
        stated = "" if cell.departures else ", as the paper states"
        title = f"{rates.capitalize()}{stated}\n{discrete} discrete"
        block.suptitle(title, x=0.01, ha="left", weight="bold", fontsize=10)
    discrete = f"discrete: usable, with a grayness of at most {DISCRETE}"
    marks = [
        Patch(facecolor="none", edgecolor=GREEN, linewidth=2, label=discrete),
        Patch(facecolor=_WORKING, label="the working start"),
    ]
    figure.legend(handles=marks, loc="outside lower center", ncols=2, fontsize=9)
    return figure
