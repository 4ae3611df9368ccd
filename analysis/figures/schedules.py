"""The scalar hyperparameters against solves."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, line, set_scales, short
from analysis.figures.scales import covering
from analysis.palette import Style
from analysis.results import COSTS
from analysis.stats.contest import Contest
from analysis.stats.scores import column

IN_WORDS = {
    "lr": "learning rate",
    "beta": "Heaviside beta",
    "rmin": "filter radius",
    "penal": "SIMP exponent",
    "mu": "penalty factor",
}
"""The label of each hyperparameter's axis."""
_NOT_HYPERPARAMETERS = {
    *("step", "kind", "inner_steps", "objective", "best_objective", *COSTS),
    *("inner_objective", "inner_gradient_norm", "compliance", "grayness", "mass", "penalty"),
    *("guide", "level", "iterations", "output", "peak", "beyond"),
    *("calls", "value", "response"),
}
_OF_MENDING = ("erosion", "shift")
"""Those of a simulator's hyperparameters that are ours, and are not drawn."""
_BY_GRADIENT = "tuned in the run"
"""The family of the methods that follow a hypergradient."""
_FAMILIES = {
    _BY_GRADIENT: ("both", "both-plus", "scalar"),
    "sampled": (
        "auto",
        "random",
        "optuna",
        "optuna-gp",
        "optuna-tpe",
        "optuna-cmaes",
        "hyperband",
        "pbt",
        "gp-schedule",
        "gp-ramps",
        "random-ramps",
        "portfolio",
        "gp-oc",
    ),
    "set by a rule": ("auto-continuation", "auto-projection", "learned"),
    "set by your method": (),
    "prescribed": (
        "fixed",
        "schedule",
        "continuation",
        "oc",
        "oc-robust",
        "mma",
        "elementwise",
    ),
}
"""By what moves their hyperparameters, the methods that share a row."""
_WITHOUT_LEARNING_RATE = {"oc", "oc-robust", "portfolio", "gp-oc", "mma"}
"""The methods whose optimizer has none, whatever their history says."""
_MOST_COLUMNS = 6
"""The most hyperparameters that are drawn."""
_MOST_WITH_ALL_RUNS = 3
"""A row with more methods than this shows only the middle run of each."""
_LETTERS_PER_COLUMN = 38
"""How many letters of a row's title fit over each column."""


def schedules(contest: Contest) -> Figure | None:
    """A column per hyperparameter that differs anywhere, and a row per kind of method."""
    histories: dict[str, list[pd.DataFrame]] = {}
    families: dict[str, list[str]] = {family: [] for family in _FAMILIES}
    for method in contest.ranks:
        runs = contest.best_to_worst(method)
        if found := [h for h in map(contest.results.history, runs["run"]) if len(h)]:
            if runs["method_name"].iloc[0] in _WITHOUT_LEARNING_RATE:
                found = [history.assign(lr=np.nan) for history in found]
            histories[method] = found
            families[_family(contest, runs.iloc[0], found[0])].append(method)
    every = [history for found in histories.values() for history in found]
    values = _hyperparameters(every)
    if not values:
        return None
    families = {family: methods for family, methods in families.items() if methods}
    title = f"{short(contest.title)}: hyperparameters, with the middle run in bold"
    legend = {method: contest.style[method] for method in histories}
    canvas = Canvas(title, len(families), len(values), (2.2, 1.6), legend)
    for row, (family, methods) in enumerate(families.items()):
        last = max(history["charged"].iloc[-1] for m in methods for history in histories[m])
        for place, name in enumerate(values):
            axes = canvas.panel(row, place, "charged solves", IN_WORDS.get(name, name))
            if place == 0:
                room = _LETTERS_PER_COLUMN * len(values)
                names = [legend[method].name or method for method in methods]
                axes.set_title(_row_title(names, family, room), loc="left")
            scale = covering(values[name], np.inf if name in ("beta", "rmin", "penal") else 50)
            set_scales(axes, covering(np.array([0, last])), scale, 6)
            for method in reversed(methods):
                runs = histories[method]
                style = contest.style[method]
                if len(methods) <= _MOST_WITH_ALL_RUNS:
                    _draw(axes, runs, name, style, family == "sampled", bold=False)
                _draw(axes, [runs[len(runs) // 2]], name, style, family == "sampled", bold=True)
    return canvas.figure


def _row_title(methods: list[str], family: str, room: int) -> str:
    """Such as `random, pbt: sampled`, with as many of the names as fit in `room` letters."""
    for shown in range(len(methods), 0, -1):
        names = ", ".join(map(short, methods[:shown]))
        if shown < len(methods):
            names += f" and {len(methods) - shown} more"
        title = f"{names}: {family}"
        if len(title) <= room:
            break
    return title


def _family(contest: Contest, run: pd.Series, history: pd.DataFrame) -> str:
    """What moved the scalars. On a thresholded design, `both-plus` steers only fields."""
    name = run["method_name"]
    family = next((each for each in _FAMILIES if name in _FAMILIES[each]), "set by your method")
    options = contest.results.record(run["run"]).get("settings", {}).get("method", {})
    needed = (options.get(key, name == "both-plus") for key in ("thresholded", "guided", "paced"))
    fields = all(needed) and not options.get("rehearsal") and "level" in history
    steered = (history["kind"] == "step").any() and options.get("steer") != "ramps"
    return "prescribed" if family == _BY_GRADIENT and (fields or not steered) else family


def _hyperparameters(histories: list[pd.DataFrame]) -> dict[str, np.ndarray]:
    """All values of each column that may be a hyperparameter and is not constant."""
    names = [
        name
        for name in dict.fromkeys(name for history in histories for name in history)
        if name not in _NOT_HYPERPARAMETERS and not name.startswith("judge_")
    ]
    if "beta" in names:
        simulated = any("calls" in history for history in histories)
        own = [name for name in names if simulated and name not in (*IN_WORDS, *_OF_MENDING)]
        names = [name for name in IN_WORDS if name in names] + own
    values = {name: np.concatenate([column(h, name) for h in histories]) for name in names}
    varied = [name for name, v in values.items() if len(np.unique(v[np.isfinite(v)])) > 1]
    return {name: values[name] for name in varied[:_MOST_COLUMNS]}


def _draw(
    axes: Axes, runs: list[pd.DataFrame], name: str, style: Style, dots: bool, bold: bool
) -> None:
    x, y = (
        np.concatenate([np.append(column(history, key), np.nan) for history in runs])
        for key in ("charged", name)
    )
    if dots or len(x) == 2 * len(runs):
        size, alpha = (3.5, 0.9) if bold else (2, 0.25)
        axes.plot(x, y, ls="", marker=style.marker, color=style.colour, ms=size, mew=0, alpha=alpha)
    elif bold:
        axes.plot(x, y, linewidth=1.5, zorder=3, **line(style))
    else:
        axes.plot(x, y, color=style.colour, linewidth=0.6, alpha=0.3)
