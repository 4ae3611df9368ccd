"""BOTH against Bayesian optimization, and with a beta for each element."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.studies.figures.drawing import (
    beam_design,
    bundle,
    dots,
    field,
    panels,
    ranked,
    typical,
)
from benchmarks.studies.figures.plates import BLUE, CYCLE, GRAY, GREEN, ORANGE, SYMBOLS, plate
from benchmarks.studies.stored import Stored

_SIDES = {"BOTH": ("both", BLUE), "BO": ("optuna-gp", ORANGE)}
"""The method and colour of each side of the comparison."""
_SOLVES = "charged solves"
"""The label of the axis of costs."""
_F_RANGE = (0.3, 2.4)
"""The limits of every axis of F."""


def _comparison(stored: Stored, problem: str, tuned: list[str]) -> Figure:
    sides = {name: stored.runs(problem, method) for name, (method, _) in _SIDES.items()}
    colours = [BLUE, ORANGE]
    ours = stored.histories(sides["BOTH"])
    figure = Figure((13, 9), layout="constrained")
    rows: Any = figure.subfigures(4, 1, height_ratios=[3, 1.5, 2.3, 2.3])
    top, designs, schedules, bottom = rows

    curves, compliance, grayness, solid = top.subplots(1, 4, width_ratios=[2.4, 1, 1, 1])
    for (name, runs), colour in zip(sides.items(), colours, strict=True):
        label = f"{name}, {len(runs)} runs"
        bundle(curves, stored.histories(runs), "charged", "best_objective", colour, label)
    curves.set(title="(a) Convergence", xlabel=_SOLVES, ylabel="best F so far", ylim=_F_RANGE)
    curves.legend()
    for axes, part in ((compliance, "compliance"), (grayness, "grayness")):
        dots(axes, {name: stored.at(runs, "best", part) for name, runs in sides.items()}, colours)
    dots(solid, {name: runs["solid_compliance"] for name, runs in sides.items()}, colours)
    compliance.set(title="(b) Compliance at p = 1")
    grayness.set(title="(b) Grayness D", ylim=(0, None))
    solid.set(title="Solid compliance", yscale="log")

    for pair, (name, runs) in zip(designs.subplots(1, 4).reshape(2, 2), sides.items(), strict=True):
        beam_design(pair[0], stored, typical(runs), f"(c) {name}, median run")
        beam_design(pair[1], stored, ranked(runs).iloc[0], f"(c) {name}, best run")

    for axes, name in zip(schedules.subplots(1, len(tuned)), tuned, strict=True):
        bundle(axes, ours, "step", name, BLUE)
        axes.set(title=f"(d) {SYMBOLS[name]}", xlabel="outer step")
        axes.set_yscale("log" if name == "lr" else "linear")

    annealing, inner = bottom.subplots(1, 2)
    counts = pd.DataFrame(map(stored.results.horizons, sides["BOTH"]["run"])).fillna(0)
    shares = counts.div(counts.sum(axis=1), axis=0)
    annealing.bar(shares.columns, shares.mean(), yerr=shares.std(ddof=0), color=BLUE)
    annealing.set(title="(e) Annealing", xlabel="horizon t", ylabel="share of the outer steps")
    annealing.set_ylim(bottom=0)
    bundle(inner, ours, "step", "inner_objective", BLUE)
    inner.set(title="(f) Inner objective", xlabel="outer step", ylabel="f", yscale="log")
    return figure


@plate("paper", "comparison-cnn", 5)
def network(stored: Stored) -> Figure:
    """BOTH against BO with four hyperparameters on the CNN. Thin lines and dots are runs; thick
    lines and bars are medians. The solid compliance is the judge's, and not in the paper. It
    ranks the runs in (c), where the median run is the better of the middle two. (d) to (f) are
    BOTH's."""
    return _comparison(stored, "cnn", ["lr", "beta", "penal", "rmin"])


@plate("paper", "comparison-pixels")
def pixels(stored: Stored) -> Figure:
    """The same with two hyperparameters on pixels, over the three fixed penalties. The paper
    describes these runs and does not draw them."""
    return _comparison(stored, "pixels", ["lr", "beta"])


@plate("start-up", "start-up")
def start_up(stored: Stored) -> Figure:
    """BO with 5, 10 and 15 random trials before the model is first used."""
    figure, (curves, ends) = panels(1, 2, width=4.5, height=3.0)
    groups = dict(list(stored.runs().groupby("method", sort=False)))
    for (label, runs), colour in zip(groups.items(), CYCLE, strict=False):
        bundle(curves, stored.histories(runs), "charged", "best_objective", colour, label)
    curves.set(title="Convergence", xlabel=_SOLVES, ylabel="best F so far", ylim=_F_RANGE)
    curves.legend()
    dots(ends, {label: runs["objective"] for label, runs in groups.items()}, CYCLE)
    ends.set(title="At the end", ylabel="best F")
    return figure


@plate("beta-field", "beta-field", 6)
def beta_field(stored: Stored) -> Figure:
    """A beta for each element, in green, against a single one, in gray, at two outer rates. Below
    each, the best design of the field's median run by solid compliance, and the betas that gave
    it."""
    figure = Figure((10, 7), layout="constrained")
    columns = figure.subplots(3, 2, height_ratios=[2, 1, 1]).T
    for (curves, design, betas), rate in zip(
        columns, stored.runs("field")["method"].unique(), strict=True
    ):
        for problem, colour in (("single", GRAY), ("field", GREEN)):
            histories = stored.histories(stored.runs(problem, rate))
            bundle(curves, histories, "charged", "objective", colour, problem)
        curves.set(title=rate.capitalize(), xlabel=_SOLVES, ylabel="F", ylim=_F_RANGE)
        curves.legend()
        run = typical(stored.runs("field", rate))
        beam_design(design, stored, run, "Design")
        learned = stored.results.arrays(run["run"]).get("beta")
        if image := field(betas, learned, "Learned β", cmap="viridis"):
            figure.colorbar(image, location="bottom", shrink=0.6, aspect=35)
    return figure
