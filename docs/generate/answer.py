"""The README's figure and table."""

from collections.abc import Callable

import matplotlib as mpl
import numpy as np

from analysis.figures.canvas import THEME, Canvas, line
from analysis.palette import styles
from analysis.stats.overall import NEAR
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from docs.generate.catalogue import FIGURES
from docs.generate.draws import budgets, on_draws, over_best
from docs.generate.pairs import Pair, findings, marked, ratios
from docs.generate.terms import is_shown

_IN_WORDS = {
    "schedule": "The usual schedule",
    "no tuning": "Constant values",
    "both": "BOTH",
    "gp-ramps": "Bayesian optimization",
    "random-ramps": "Random search",
    "learned": "learned (ours)",
}
"""The methods that the README shows, and what it calls them."""
_LEAST_BUDGET = 200
"""The README leaves out shorter runs, which are too short for any tuner."""


def pairs() -> list[Pair]:
    """Each method against the usual schedule, at each budget at which it is shown."""
    return [
        Pair({"budget": budget, "method": method}, found, on_draws("schedule", budget))
        for budget in budgets()
        for method in _IN_WORDS
        if budget >= _LEAST_BUDGET and method != "schedule"
        if is_shown(found := on_draws(method, budget))
    ]


def answer() -> str:
    compared = pairs()
    empty = {words: "" for method, words in _IN_WORDS.items() if method != "schedule"}
    rows: dict[int, Row] = {}
    for pair, is_finding in zip(compared, findings(compared), strict=True):
        budget = pair.names["budget"]
        first = {"Solves": f"{budget:,}", "Problems": f"{len(pair.ours)}"}
        change = round(100 * (np.median(ratios(pair.ours, pair.control)) - 1), 1)
        cell = marked(f"{change:+.1f}%" if change else "0.0%", is_finding)
        rows.setdefault(budget, first | empty)[_IN_WORDS[pair.names["method"]]] = cell
    return table(list(rows.values()))


@mpl.rc_context(THEME)
def draw() -> None:
    """On the draws that have runs at every budget."""
    shown = [budget for budget in budgets() if budget >= _LEAST_BUDGET]
    names = list(on_draws("schedule", shown[-1]))
    style = styles({method: method.replace("no tuning", "fixed") for method in _IN_WORDS})
    legend = {words: style[method] for method, words in _IN_WORDS.items()}
    title = f"{len(names)} unseen compliance problems, one run each; lower is better"
    canvas = Canvas(title, 1, 2, (3.2, 2.8), legend)
    gaps = canvas.panel(0, 0, "linear solves", "percent", "Median gap to the best known part")
    fails = canvas.panel(0, 1, "linear solves", "percent", "Failures: over 5% behind, or unusable")
    for method in _IN_WORDS:
        behind = {
            budget: over_best({name: found[name] for name in names})
            for budget in shown
            if is_shown(found := on_draws(method, budget))
        }
        look = {"lw": 1.8, "marker": style[method].marker, "mew": 0, **line(style[method])}
        gaps.plot(list(behind), [100 * (np.median(each) - 1) for each in behind.values()], **look)
        fails.plot(list(behind), [100 * (each > NEAR).mean() for each in behind.values()], **look)
    for axes in (gaps, fails):
        axes.set(xscale="log", ylim=(0, None))
        axes.set_xticks(shown, [f"{budget:,}" for budget in shown])
        axes.minorticks_off()
    canvas.figure.savefig(FIGURES / "answer.png", dpi=130)


BLOCKS: dict[str, Callable[[], str]] = {"answer": answer}
"""By the name of a generated block, what writes it."""
