"""The ablations, and the sweeps over what the paper leaves open."""

import itertools
import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.studies.claims.compliance import family
from benchmarks.studies.designs import holds_together
from benchmarks.studies.figures.drawing import beam_design, dots, field, typical
from benchmarks.studies.figures.plates import BLUE, CYCLE, GREEN, ORANGE, plate
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import number

_ABLATIONS = {
    "k ": "(a) Weight k",
    "outer beta": "(b) Beta in F",
    "cold start": "(c) Initialization",
    "first rate": "(d) First learning rate",
}
"""By how the labels of its settings begin, the title of each ablation."""
_SCHEDULES = {"penal": ("p", ORANGE), "beta": ("β", BLUE), "rmin": ("radius", GREEN)}
"""The label and colour of each hyperparameter."""
_COLUMNS = 5
"""The settings in a row of a sweep's figure."""


@plate("ablations", "ablations", 14)
def ablations(stored: Stored) -> Figure:
    """The four ablations, a row each: the best design's compliance at p = 1, its grayness and the
    judge's solid compliance, then the median run's design for each setting. F is not comparable
    within (a) or (b). The judge's thresholding stands in for the paper's projection at beta 64."""
    figure = Figure((14, 12), layout="constrained")
    rows: Any = figure.subfigures(4, 1)
    for row, (prefix, title) in zip(rows, _ABLATIONS.items(), strict=True):
        settings = family(stored, prefix)
        left, right = row.subfigures(1, 2, width_ratios=[2.9, 1])
        names = [label.removeprefix(prefix) or label for label in settings]
        for axes, part in zip(left.subplots(1, 3), ("compliance", "grayness", ""), strict=True):
            values = [
                stored.at(runs, "best", part) if part else runs["solid_compliance"]
                for runs in settings.values()
            ]
            dots(axes, dict(zip(names, values, strict=True)), CYCLE)
            axes.set(ylabel=part or "solid compliance", yscale="linear" if part else "log")
        left.suptitle(title, x=0.01, ha="left", weight="bold")
        places = right.subplots(len(settings), 1)
        for axes, (label, runs) in zip(places, settings.items(), strict=True):
            beam_design(axes, stored, typical(runs), label)
    return figure


def _sweep(
    stored: Stored, size: tuple[float, float], shares: list[float], schedules: list[str]
) -> tuple[Figure, list[tuple[Axes, str, pd.DataFrame]]]:
    """Each setting's `schedules`, under axes for its design, which come with its label and runs."""
    settings = stored.settings()
    designs = []
    rows = math.ceil(len(settings) / _COLUMNS)
    figure = Figure((_COLUMNS * size[0], rows * size[1]), layout="constrained")
    grid = figure.add_gridspec(2 * rows, _COLUMNS, height_ratios=shares * rows)
    for index, (label, runs) in enumerate(settings.items()):
        row, column = divmod(index, _COLUMNS)
        designs.append((figure.add_subplot(grid[2 * row, column]), label, runs))
        axes = figure.add_subplot(grid[2 * row + 1, column], ylim=(0, 15.5))
        for history, name in itertools.product(stored.histories(runs), schedules):
            axes.plot(history["charged"], history[name], color=_SCHEDULES[name][1], linewidth=1)
    labels = [_SCHEDULES[name][0] for name in schedules]
    figure.legend(axes.lines[: len(labels)], labels, loc="outside lower center", ncols=len(labels))
    return figure, designs


@plate("open-settings", "open-settings")
def open_settings(stored: Stored) -> Figure:
    """Four hyperparameters on the CNN, one setting changed at a time: the median run's best
    design, and every run's schedules against charged solves."""
    figure, designs = _sweep(stored, (2.9, 2.6), [1, 1.2], ["penal", "beta", "rmin"])
    for axes, label, runs in designs:
        beam_design(axes, stored, typical(runs), label)
    return figure


@plate("l-bracket-sweep", "l-bracket-sweep")
def bracket_sweep(stored: Stored) -> Figure:
    """The L-bracket, one setting changed at a time: the last design with the judge's mass and peak
    stress ratio, and the schedules against charged solves."""
    figure, designs = _sweep(stored, (2.7, 3.6), [1.6, 1], ["beta", "rmin"])
    for axes, label, runs in designs:
        run = runs.iloc[0]
        peak = f"peak {number(run['final_peak_stress_ratio'])}"
        scores = f"mass {run['final_solid_mass']:.2f}, "
        scores += peak if holds_together(run, final=True) else "disconnected"
        field(axes, stored.results.arrays(run["run"]).get("final_density"), f"{label}\n{scores}")
    return figure
