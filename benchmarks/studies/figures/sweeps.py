"""The ablations, and the sweeps over what the paper leaves open."""

import math
from collections.abc import Iterator
from typing import Any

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


def _cells(
    stored: Stored, columns: int, size: tuple[float, float], shares: list[float]
) -> tuple[Figure, Iterator[tuple[Any, ...]]]:
    """For each setting its label, its runs, and two axes, one above the other."""
    settings = stored.settings()
    rows = math.ceil(len(settings) / columns)
    figure = Figure((columns * size[0], rows * size[1]), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=shares * rows)
    places = (divmod(index, columns) for index in range(len(settings)))
    return figure, (
        (label, runs, *(figure.add_subplot(grid[2 * row + below, column]) for below in (0, 1)))
        for (label, runs), (row, column) in zip(settings.items(), places, strict=True)
    )


@plate("open-settings", "open-settings")
def open_settings(stored: Stored) -> Figure:
    """Four hyperparameters on the CNN, one setting changed at a time: the median run's best
    design, and every run's schedules against charged solves."""
    figure, cells = _cells(stored, 5, (2.9, 2.6), [1, 1.2])
    for label, runs, design, schedule in cells:
        beam_design(design, stored, typical(runs), label)
        for history in stored.histories(runs):
            for name, colour in (("penal", ORANGE), ("beta", BLUE), ("rmin", GREEN)):
                schedule.plot(history["charged"], history[name], color=colour, linewidth=1)
        schedule.set_ylim(0, 15.5)
    figure.legend(schedule.lines[:3], ["p", "β", "radius"], loc="outside lower center", ncols=3)
    return figure


@plate("l-bracket-sweep", "l-bracket-sweep")
def bracket_sweep(stored: Stored) -> Figure:
    """The L-bracket, one setting changed at a time: the last design with the judge's mass and peak
    stress ratio, and the schedules against charged solves."""
    figure, cells = _cells(stored, 5, (2.7, 3.6), [1.6, 1])
    for label, runs, design, schedule in cells:
        run = runs.iloc[0]
        peak = f"peak {number(run['final_peak_stress_ratio'])}"
        scores = f"mass {run['final_solid_mass']:.2f}, "
        scores += peak if holds_together(run, final=True) else "disconnected"
        field(design, stored.results.arrays(run["run"]).get("final_density"), f"{label}\n{scores}")
        for history in stored.histories(runs):
            for name, colour in (("beta", BLUE), ("rmin", GREEN)):
                schedule.plot(history["charged"], history[name], color=colour, linewidth=1)
        schedule.set_ylim(0, 15.5)
    figure.legend(schedule.lines[:2], ["β", "radius"], loc="outside lower center", ncols=2)
    return figure
