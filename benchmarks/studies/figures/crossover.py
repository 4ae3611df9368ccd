"""Where each method wins: against the budget, and against the number of hyperparameters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, ScalarFormatter

from analysis.stats import intervals
from analysis.stats.contest import Contest, contests
from analysis.stats.duel import SIDES, duel
from benchmarks.studies.figures.plates import BLUE, GRAY, ORANGE, plate
from benchmarks.studies.stored import Stored

_WINNERS = {"BOTH": BLUE, "BO": ORANGE, None: GRAY}
"""The colour of each side's wins, and of a case with no winner."""


def _with_interval(axes: Axes, x: Any, estimates: list[intervals.Estimate], **style: Any) -> None:
    """An end that is infinite runs off the axes."""
    value, low, high = np.clip(np.transpose(estimates), -1e9, 1e9)
    value = np.where(abs(value) < 1e9, value, np.nan)
    axes.errorbar(x, value, [value - low, high - value], markersize=5, capsize=2, **style)


def _scores(axes: Axes, places: dict[int, Contest]) -> None:
    methods = list(dict.fromkeys(m for contest in places.values() for m in contest.ended))
    ends = []
    for index, method in enumerate(methods):
        own = {x: contest for x, contest in places.items() if method in contest.ended}
        medians = [intervals.median(c.sample(method, c.scoring.ranking)) for c in own.values()]
        style = next(iter(own.values())).style[method]
        _with_interval(
            axes,
            np.array(list(own)) * 1.03 ** (index - len(methods) / 2),
            medians,
            color=style.colour,
            marker=style.marker,
            linestyle=(0, style.dashes),
            linewidth=2 if method in SIDES else 1,
            label=SIDES.get(method, method),
        )
        ends += [each.value for each in medians if np.isfinite(each.value)]
    axes.set(ylabel="solid compliance", yscale="log")
    if ends:
        axes.set_ylim(min(ends) / 1.02, max(ends) * 1.15)
    axes.yaxis.set_major_formatter(ScalarFormatter())
    axes.yaxis.set_minor_formatter(ScalarFormatter())
    axes.legend(ncols=2)


def _gaps(axes: Axes, places: dict[int, Contest]) -> None:
    axes.axhline(0, color="black", linewidth=0.6)
    reach = [5.0]
    for x, contest in places.items():
        found = duel(contest)
        if found and found.outcome.gap:
            gap = found.outcome.gap
            _with_interval(axes, [x], [gap], color=_WINNERS[found.winner], marker="o")
            reach += [abs(each) for each in gap if np.isfinite(each)]
        winner = found.winner if found else None
        if not found:
            words = "BO cannot\nrun"
        elif found.futile:
            words = "neither\nusable"
        else:
            words = winner or "unclear"
        at = axes.get_xaxis_transform()
        axes.text(x, 0.97, words, transform=at, ha="center", va="top", color=_WINNERS[winner])
    axes.set(ylabel="BOTH less BO, in %", ylim=(-1.1 * max(reach), 1.4 * max(reach)))


def _crossover(stored: Stored, axis: str) -> Figure:
    series: dict[str, dict[int, Contest]] = {}
    for contest in contests(stored.results):
        name, _, place = contest.problem.rpartition(": ")
        series.setdefault(name, {})[int(place)] = contest
    figure = Figure((1.5 + 4.5 * len(series), 6.2), layout="constrained")
    columns = figure.subplots(2, len(series), squeeze=False, sharex=True, height_ratios=[3, 2]).T
    for (scores, gaps), (name, places) in zip(columns, series.items(), strict=True):
        _scores(scores, places)
        _gaps(gaps, places)
        scores.set(title=name.capitalize(), xscale="log")
        gaps.set(xlabel=axis, xlim=(min(places) / 1.6, max(places) * 1.6))
        gaps.set_xticks(list(places), [f"{place:,}" for place in places])
        gaps.xaxis.set_minor_locator(NullLocator())
    return figure


@plate("by-budget", "by-budget")
def by_budget(stored: Stored) -> Figure:
    """Above, each method's median with its 95% interval; a missing point means that half the runs
    were not usable. Below, the median difference over the shared starts, with its interval, under
    the name of the winner at p of 0.05 or less."""
    return _crossover(stored, "budget, in solves")


@plate("by-count", "by-count")
def by_count(stored: Stored) -> Figure:
    """The same against the number of tuned values. No sampler runs with more than 50."""
    return _crossover(stored, "hyperparameters")
