"""Figures of the two-bar truss."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.studies.claims.two_bar import first_areas, last_areas, reached
from benchmarks.studies.experiments.two_bar import augmented
from benchmarks.studies.figures.drawing import dots, panels
from benchmarks.studies.figures.plates import BLUE, CYCLE, GREEN, ORANGE, plate
from benchmarks.studies.stored import BASE, Stored
from both.problems.analytic.two_bar import GLOBAL_OPTIMUM, LOCAL_OPTIMUM, MULTIPLIERS, Truss

_TRUSS = Truss()
"""The paper's truss."""
_AXIS = np.linspace(1e-4, 2, 401)
"""The areas at which each bar is sampled."""
_PLANE = np.stack(np.meshgrid(_AXIS, _AXIS), axis=-1)
"""Every pair of those areas."""


def _plane(axes: Axes, title: str, boundaries: str | None = "black") -> None:
    if boundaries:
        for ratio in np.moveaxis(_TRUSS.stress_ratio(_PLANE), -1, 0):
            axes.contour(_AXIS, _AXIS, ratio, [1], colors=boundaries, linewidths=0.9)
    style: Any = {"clip_on": False, "zorder": 5, "markeredgecolor": "black", "markeredgewidth": 0.6}
    axes.plot(*GLOBAL_OPTIMUM, "*", color="gold", markersize=12, **style)
    axes.plot(*LOCAL_OPTIMUM, "o", color="white", markersize=6, **style)
    axes.set(title=title, xlabel="a1", ylabel="a2", xlim=(0, 2), ylim=(0, 2), aspect="equal")


@plate("two-bar", "design-space", 7)
def design_space(stored: Stored) -> Figure:
    """The two-bar truss; the star is the global optimum and the circle the local one. (a) The
    feasible set is white, with its extension along a1 in green, over lines of equal mass. (b) The
    augmented objective Q. (c) The constraints relaxed by λ/μ, the first blue, the second orange."""
    figure, all_axes = panels(2, 3, width=3.6, height=3.3)
    space = all_axes[0]
    constraints = _TRUSS.constraints(_PLANE)
    space.contourf(_AXIS, _AXIS, constraints.max(axis=-1), [0, np.inf], colors="0.85")
    lines = space.contour(_AXIS, _AXIS, _TRUSS.mass(_PLANE), [0.6, 0.8, 1.4, 2], colors="0.5")
    lines.set(linestyle=":", linewidth=0.8)
    space.clabel(lines, fontsize=7)
    space.plot([1, 1.5], [0, 0], color=GREEN, linewidth=4, clip_on=False)
    _plane(space, "(a) Design space")
    for axes, factor in zip(all_axes[3:], (1, 10, 100), strict=True):
        values = augmented(_PLANE, factor)
        levels = np.geomspace(values.min(), 3, 20)
        filled = axes.contourf(_AXIS, _AXIS, values, levels, cmap="viridis", extend="max")
        figure.colorbar(filled, shrink=0.8, format="%.2f")
        _plane(axes, f"(b) Q at μ = {factor}", "white")
    for axes, factor in zip(all_axes[1:3], (10, 100), strict=True):
        excess = constraints - np.array(MULTIPLIERS) / factor
        axes.contourf(_AXIS, _AXIS, excess.max(axis=-1), [0, np.inf], colors="0.85")
        for bar, colour in enumerate((BLUE, ORANGE)):
            axes.contour(_AXIS, _AXIS, excess[..., bar], [0], colors=colour)
        _plane(axes, f"(c) Relaxed at μ = {factor}")
    return figure


@plate("two-bar", "fixed-schedules", 8)
def fixed_schedules(stored: Stored) -> Figure:
    """Four fixed schedules from (1.2, 1.2). The paper does not say what Adam moves here, so the top
    row moves the areas and the bottom row their logits. In (b) the first constraint is dashed and
    the second dotted."""
    figure, all_axes = panels(2, 3, width=3.8, height=3.1)
    for (mass, met, plane), design in zip(all_axes.reshape(2, 3), ("areas", "logits"), strict=True):
        runs = zip(stored.data["schedules"], stored.data[f"{design}_paths"], CYCLE, strict=False)
        for (growth, rate), path, colour in runs:
            mass.plot(_TRUSS.mass(path), color=colour, label=f"growth {growth:g}, rate {rate:g}")
            for values, dashes in zip(_TRUSS.constraints(path).T, ("--", ":"), strict=True):
                met.plot(values, dashes, color=colour)
            plane.plot(*path.T, color=colour, linewidth=1, clip_on=False)
            plane.plot(*path[-1], "s", color=colour, markersize=4, clip_on=False, zorder=6)
        mass.axhline(0.6, color="black", linewidth=0.5)
        mass.set(title=f"(a) Mass, on the {design}", xlabel="step")
        met.set(title="(b) Constraints", xlabel="step")
        _plane(plane, "(c) Paths")
    all_axes[0].legend()
    return figure


@plate("two-bar", "starts", 9)
def starts(stored: Stored) -> Figure:
    """BOTH on the two-bar truss. (a) Each start is green if it reaches the global optimum, gray if
    it reaches the local one, and white otherwise. A is the middle one, in the order of the grid,
    of the runs that miss the global optimum; B and C are spread over those that reach it."""
    runs = stored.runs(BASE, BASE)
    begins = first_areas(runs)
    ends = last_areas(stored, runs)
    figure, (plane, mass, met, rate, factor, paths) = panels(2, 3, width=3.8, height=3.2)
    colours = np.select([reached(ends), reached(ends, LOCAL_OPTIMUM)], [GREEN, "#bbbbbb"], "white")
    plane.scatter(*begins.T, s=230, c=colours, marker="s", edgecolors="0.5", linewidths=0.4)
    plane.plot(*begins.T, ".", color="black", markersize=3)
    _plane(plane, f"(a) {reached(ends).sum()} of {len(runs)} reach the global optimum")
    missed = np.flatnonzero(~reached(ends))
    found = np.flatnonzero(reached(ends))
    picks = zip("ABC", (missed, found, found), (1 / 2, 1 / 3, 2 / 3), CYCLE[1::2], strict=True)
    for letter, among, share, colour in picks:
        if not len(among):
            continue
        index = among[int(share * len(among))]
        history = stored.results.history(runs["run"].iloc[index]).set_index("step")
        plane.annotate(letter, begins[index], (1, 1), textcoords="offset points", weight="bold")
        for axes, name in ((mass, "mass"), (rate, "lr"), (factor, "mu")):
            axes.plot(history[name], color=colour, label=letter)
        met.plot(history["constraint1"], "--", history["constraint2"], ":", color=colour)
        paths.plot(history["area1"], history["area2"], color=colour, clip_on=False)
        paths.plot(*begins[index], "o", color=colour)
    mass.set(title="(b) Mass", xlabel="outer step")
    mass.legend()
    met.set(title="(c) Constraints: first dashed, second dotted", xlabel="outer step")
    rate.set(title="(d) Learning rate", xlabel="outer step", yscale="log")
    factor.set(title="(e) Penalty factor μ", xlabel="outer step", yscale="log")
    _plane(paths, "(f) Paths")
    return figure


@plate("two-bar", "weight")
def weight(stored: Stored) -> Figure:
    """The paper's rule for k against fixed values, from fewer starts: the last penalty factor,
    and how far the peak stress is from the limit."""
    settings = {"the rule" if k == BASE else k: runs for k, runs in stored.settings().items()}
    figure, (factor, margin) = panels(1, 2, width=4.2)
    dots(factor, {label: stored.at(runs, "last", "mu") for label, runs in settings.items()})
    dots(margin, {k: abs(runs["final_max_stress_ratio"] - 1) for k, runs in settings.items()})
    margin.axhline(1e-3, color=ORANGE, linestyle="--", label="tolerance")
    margin.legend()
    factor.set(title="Last penalty factor μ", yscale="log")
    margin.set(title="Last stress margin", yscale="log")
    return figure
