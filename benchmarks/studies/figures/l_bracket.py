"""Figures of the L-bracket."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from benchmarks.studies.claims.l_bracket import VANISHING, only_run
from benchmarks.studies.figures.drawing import field, panels
from benchmarks.studies.figures.plates import BLUE, GRAY, ORANGE, SYMBOLS, plate
from benchmarks.studies.stored import BASE, Stored
from benchmarks.studies.wording import number
from both.problems.l_bracket import l_bracket
from both.topopt import Kind

_KINDS = {
    "designable": (Kind.DESIGN, "#b8cfe0"),
    "void padding": (Kind.VOID, "#e8e8e8"),
    "solid patch": (Kind.SOLID, "#E69F00"),
}
"""By its label, each kind of element and its colour."""


@plate("l-bracket", "domain", 10)
def domain(stored: Stored) -> Figure:
    """The L-bracket as it is built: the kinds of element, the clamped nodes and the loaded ones."""
    structure = l_bracket(int(only_run(stored).arrays["designable"].sum(axis=1).max()))
    figure, (axes,) = panels(1, 1, width=5, height=4.8)
    kinds = np.select([structure.kinds == kind for kind, _ in _KINDS.values()], [0, 1, 2], np.nan)
    colours = ListedColormap([colour for _, colour in _KINDS.values()])
    field(axes, kinds, "", cmap=colours, interpolation="nearest")
    clamped = np.argwhere(structure.fixed.any(axis=-1)).T - 0.5
    loaded = np.argwhere(structure.loads[0].any(axis=-1)).T - 0.5
    marks = axes.plot(*clamped, color="black", linewidth=4, label="clamped", clip_on=False)
    marks += axes.plot(*loaded, ".", color="#882255", markersize=1.5, label="loaded, downwards")
    patches = [Patch(color=colour, label=label) for label, (_, colour) in _KINDS.items()]
    axes.legend(handles=[*patches, *marks], loc="upper right", markerscale=5)
    axes.set_axis_off()
    return figure


def _run(stored: Stored, label: str) -> Figure:
    _, history, arrays = only_run(stored, label)
    figure, (parts, design, stress, first, second, spread) = panels(2, 3, width=4.3, height=3.5)
    for axes, title, names in (
        (parts, "(a) Parts of F", ("mass", "penalty")),
        (first, "(d) Optimizer", ("lr", "mu")),
        (second, "(e) Filter", ("beta", "rmin")),
    ):
        axes.set(title=title, xlabel="charged solves")
        for side, name, colour in zip((axes, axes.twinx()), names, (BLUE, ORANGE), strict=True):
            side.plot(history["charged"], history[name], color=colour)
            side.set_ylabel(SYMBOLS.get(name, name), color=colour)
            side.set_yscale("log" if name in ("penalty", "lr", "mu") else "linear")
    sharp = arrays["final_sharp_density"]
    field(design, sharp, "(b) Last design, at β = 64")
    ratio = np.where(sharp > 0.5, arrays["final_sharp_stress_ratio"][0], np.nan)
    title = f"(c) Stress over the limit, at most {number(np.nanmax(ratio))}"
    figure.colorbar(field(stress, ratio, title, cmap="turbo", vmin=0, vmax=1.5), extend="max")
    values = [arrays[f"{k}_constraint"][0][arrays["designable"]] for k in ("start", "final")]
    bins = np.linspace(-1, min(max(0.5, *map(np.max, values)), 3), 50)
    for each, name, colour in zip(values, ("start", "end"), (GRAY, BLUE), strict=True):
        spread.hist(each.clip(max=bins[-1]), bins, color=colour, alpha=0.6, label=name, log=True)
    spread.set(title="(f) Outer constraints", xlabel="density times margin", ylabel="elements")
    spread.legend()
    return figure


@plate("l-bracket", "weighted-form", 11)
def weighted(stored: Stored) -> Figure:
    """BOTH on the L-bracket as published, with the density-weighted constraint inside."""
    return _run(stored, BASE)


@plate("l-bracket", "vanishing-form")
def vanishing(stored: Stored) -> Figure:
    """The same with the vanishing constraint at both levels, which the paper tried and rejected."""
    return _run(stored, VANISHING)
