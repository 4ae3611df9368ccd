"""Figures of the SMD and multimodal problems."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.studies.figures.drawing import panels
from benchmarks.studies.figures.plates import BLUE, GREEN, ORANGE, SCHEMES, plate
from benchmarks.studies.stored import Stored

_ESTIMATES = {"pseudo": ("pseudo first-order", BLUE), "unrolled": ("fully unrolled", ORANGE)}
"""The label and colour of each estimate of the hypergradient."""


@plate("smd-bias", "short-horizons", 2)
def short_horizons(stored: Stored) -> Figure:
    """SMD-1. (a) The true landscape, solid, and that after one inner step, dashed. (b) The bias of
    the apparent optimum, thin for each start. (c, d) Each estimate against the exact
    hypergradient: thin for each start's median over the outer points, thick for the median of
    all, dotted for the worst 1%, which in (d) leaves the plot and overflows."""
    data = stored.data
    figure, (landscape, bias, cosine, ratio) = panels(1, 4, height=3.0)
    axis = data["axis"]
    horizons = data["horizons"]
    levels = [2, 10, 25, 50, 100, 150]
    landscape.contour(axis, axis, data["true"].T, levels, colors=BLUE, linewidths=1)
    above = (data["one_step"] - data["one_step"].min()).T
    landscape.contour(axis, axis, above, levels, colors=ORANGE, linestyles="--", linewidths=1)
    landscape.plot(0, 0, "*", color=BLUE, markersize=9, label="true optimum")
    landscape.plot(*data["apparent"], "X", color=ORANGE, label="apparent optimum")
    landscape.set(title="(a) Landscapes of F", xlabel="y1", ylabel="y2")
    landscape.legend(frameon=True, loc="upper right")
    bias.plot(horizons, data["bias"], color=GREEN, linewidth=0.5, alpha=0.4)
    bias.plot(horizons, np.median(data["bias"], axis=1), color="black", linewidth=2)
    bias.set(title="(b) Short-horizon bias", ylabel="shift in y2")
    for axes, quantity in ((cosine, "cosine"), (ratio, "ratio")):
        for name, (label, colour) in _ESTIMATES.items():
            key = f"{name}_{quantity}"
            axes.plot(horizons, data[f"{key}_by_start"].T, color=colour, linewidth=0.4, alpha=0.15)
            axes.plot(horizons, data[f"{key}_median"], color=colour, linewidth=2, label=label)
            axes.plot(horizons, data[f"{key}_tail"], ":", color=colour)
    cosine.set(title="(c) Direction", ylabel="cosine similarity")
    ratio.set(title="(d) Size", ylabel="norm over the exact norm", yscale="log", ylim=(0.1, 1e9))
    ratio.legend(loc="upper left")
    for axes in (bias, cosine, ratio):
        axes.set(xscale="log", xlabel="horizon t")
    return figure


@plate("smd-warm", "warm-and-cold", 3)
def warm_and_cold(stored: Stored) -> Figure:
    """SMD-1, warm against cold starts. Lines are medians. Bands span the 16th to 84th percentile,
    where the paper has one standard deviation, which a logarithmic axis cannot show. A run that
    has ended keeps its last value."""
    data = stored.data
    figure, (objective, shares, distance, gradient) = panels(1, 4)
    for side, (scheme, colour) in enumerate(SCHEMES.items()):
        for axes, name in (objective, "objective"), (distance, "distance"), (gradient, "gradient"):
            low, centre, high = np.percentile(data[f"{scheme}_{name}"], [16, 50, 84], axis=0)
            axes.fill_between(data["marks"], low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(data["marks"], centre, color=colour, label=scheme)
            axes.set(yscale="log", xlabel="outer step")
        steps = data[f"{scheme}_horizons"].sum(axis=0)
        shares.bar(np.arange(len(steps)) + 0.8 + 0.4 * side, steps / steps.sum(), 0.4, color=colour)
    objective.set(title="(a) Outer objective", xlabel="inner steps", ylabel="F")
    objective.legend()
    shares.set(title="(b) Annealing", xlabel="horizon t", ylabel="share of the outer steps")
    distance.set(title="(c) Distance to the optimum", ylabel="|y|")
    gradient.set(title="(d) Inner optimality", ylabel="norm of the inner gradient")
    return figure


@plate("smd-family", "family")
def family(stored: Stored) -> Figure:
    """The judge's true objective on each analytic problem, at the run's best F and at its last
    iterate or sample. In SMD-2, 4, 5 and 6 an unconverged inner problem lowers F, so the best F
    is a poor guide."""
    runs = stored.runs()
    problems = list(runs["problem"].unique())
    figure, both_axes = panels(1, 2, width=5.5, height=3.2)
    for axes, prefix, title in zip(both_axes, ("", "final_"), ("Best F", "Last"), strict=True):
        for side, (method, group) in enumerate(runs.groupby("method", sort=False)):
            places = group["problem"].map(problems.index) + 0.2 * (side - 1)
            values = group[f"{prefix}true_objective"].clip(lower=1e-8)
            colour = {"both": BLUE, "optuna-gp": ORANGE}.get(method, GREEN)
            axes.plot(places, values, "o", color=colour, alpha=0.7, label=method)
        axes.set_xticks(range(len(problems)), problems)
        axes.set(title=title, yscale="log", ylabel="true objective, at least 1e-8")
    figure.legend(*both_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@plate("non-convexity", "non-convexity", 12)
def non_convexity(stored: Stored) -> Figure:
    """The multimodal problem. (a) The inner landscape at y = (1, 1). (b, c) Means over the runs,
    with one standard deviation at the first horizon; the other horizon is dashed."""
    data = stored.data
    figure, (landscape, ratio, spread) = panels(1, 3, width=3.8, height=3.0)
    filled = landscape.contourf(data["x1"], data["x2"], data["inner"].T, 14, cmap="viridis")
    figure.colorbar(filled, label="f")
    landscape.set(title="(a) Inner landscape", xlabel="x1", ylabel="x2")
    for axes, name in ((ratio, "ratio"), (spread, "spread")):
        for scheme, colour in SCHEMES.items():
            for order, t in enumerate(data["horizons"]):
                mean, width = (data[f"{scheme}_{t}_{name}_{k}"] for k in ("mean", "deviation"))
                axes.plot(mean, "--" if order else "-", color=colour, label=f"{scheme}, t = {t}")
                if not order:
                    band = (range(len(mean)), np.maximum(mean - width, 0), mean + width)
                    axes.fill_between(*band, color=colour, alpha=0.15, linewidth=0)
    ratio.set(title="(b) Non-convexity ratio", xlabel="outer step")
    spread.set(title="(c) Mean pairwise distance", xlabel="outer step")
    figure.legend(*ratio.get_legend_handles_labels(), loc="outside right center")
    return figure
