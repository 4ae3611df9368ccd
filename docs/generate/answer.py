"""The README's figure and table."""

from collections.abc import Callable
from typing import NamedTuple

import matplotlib as mpl
import numpy as np

from analysis.figures.canvas import THEME, Canvas, line
from analysis.palette import styles
from analysis.stats.overall import NEAR
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from docs.generate import families
from docs.generate.catalogue import FIGURES
from docs.generate.draws import budgets, on_draws, over_best
from docs.generate.pairs import Pair, findings, marked, ratios
from docs.generate.results import Runs
from docs.generate.terms import is_shown

_RIVALS = {
    "no tuning": "Constant values",
    "both": "BOTH",
    "gp-ramps": "Bayesian optimization",
    "random-ramps": "Random search",
}
"""The methods that the README shows beside the usual schedule and ours, and what it calls them."""
_LEAST_BUDGET = 200
"""The README leaves out shorter runs, which are too short for any tuner."""


class Case(NamedTuple):
    """Some problems, the runs of a method on them by budget, and our own method for them."""

    title: str
    runs: Callable[[str, int], Runs]
    budgets: list[int]
    ours: str


def cases() -> list[Case]:
    long_enough = [budget for budget in budgets() if budget >= _LEAST_BUDGET]
    return [
        Case("with a recipe", on_draws, long_enough, "learned"),
        Case("with no recipe", families.on_families, list(families.BUDGETS), "auto"),
    ]


def pairs() -> list[Pair]:
    """Each method against the usual schedule, at each budget at which it is shown."""
    return [
        Pair(
            {"case": case.title, "budget": budget, "method": method},
            found,
            case.runs("schedule", budget),
        )
        for case in cases()
        for budget in case.budgets
        for method in (*_RIVALS, case.ours)
        if is_shown(found := case.runs(method, budget))
    ]


def answer() -> str:
    compared = pairs()
    empty = dict.fromkeys(_RIVALS.values(), "")
    rows: dict[tuple[str, int], Row] = {}
    for pair, is_finding in zip(compared, findings(compared), strict=True):
        case, budget, method = pair.names.values()
        first = {"Problems": f"{len(pair.ours)} {case}", "Solves": f"{budget:,}"}
        change = round(100 * (np.median(ratios(pair.ours, pair.control)) - 1), 1)
        cell = marked(f"{change:+.1f}%" if change else "0.0%", is_finding)
        rows.setdefault((case, budget), first | empty)[_RIVALS.get(method, "Ours")] = cell
    return table(list(rows.values()))


@mpl.rc_context(THEME)
def draw() -> None:
    """A row for each case, on the draws that have runs at all its budgets."""
    ours = {case.ours: f"{case.ours} (ours)" for case in cases()}
    in_words = {"schedule": "The usual schedule"} | _RIVALS | ours
    style = styles({method: method.replace("no tuning", "fixed") for method in in_words})
    legend = {words: style[method] for method, words in in_words.items()}
    canvas = Canvas("Unseen problems, one run each; lower is better", 2, 2, (3.2, 2.2), legend)
    for row, case in enumerate(cases()):
        names = list(case.runs("schedule", case.budgets[-1]))
        title = f"{len(names)} problems {case.title}"
        gaps = canvas.panel(row, 0, "linear solves", "median gap to the best, %", title)
        fails = canvas.panel(row, 1, "linear solves", "over 5% behind or unusable, %", title)
        for method in ("schedule", *_RIVALS, case.ours):
            behind = {
                budget: over_best({name: found[name] for name in names})
                for budget in case.budgets
                if is_shown(found := case.runs(method, budget))
            }
            look = {"lw": 1.8, "marker": style[method].marker, "mew": 0, **line(style[method])}
            look["clip_on"] = False  # a share of 0 lies on the axis
            medians = [100 * (np.median(each) - 1) for each in behind.values()]
            shares = [100 * (each > NEAR).mean() for each in behind.values()]
            gaps.plot(list(behind), medians, **look)
            fails.plot(list(behind), shares, **look)
        for axes in (gaps, fails):
            axes.set(xscale="log", ylim=(0, None))
            axes.set_xticks(case.budgets, [f"{budget:,}" for budget in case.budgets])
            axes.minorticks_off()
    canvas.figure.savefig(FIGURES / "answer.png", dpi=130)


BLOCKS: dict[str, Callable[[], str]] = {"answer": answer}
"""By the name of a generated block, what writes it."""
