"""The README's figure and table, and the tables of the findings that pair runs by problem."""

from collections.abc import Callable, Iterable
from functools import cache

import matplotlib as mpl
import numpy as np

from analysis.figures.canvas import THEME, Canvas, line
from analysis.stats.overall import NEAR
from analysis.stats.rank_tests import signed_rank
from analysis.text import number
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from both.problems.catalogue.families import members
from docs.generate.catalogue import FIGURES
from docs.generate.draws import rungs, scores
from docs.generate.results import Runs, over, runs, stored
from docs.generate.terms import BO, holds_bo, looks

_IN_WORDS = {
    "learned": "learned (ours)",
    "both-plus": "both-plus (ours)",
    "random-ramps": "Random search",
    "gp-ramps": "Bayesian optimization",
    "schedule": "The usual schedule",
    "both": "BOTH",
    "no tuning": "Constant values",
}
"""The methods that the README shows, and what it calls them."""
_SAMPLERS = (BO, "random-ramps")
"""Bayesian optimization and its control."""


@cache
def _best_known() -> dict[str, float]:
    return {name: entry["best"] for name, entry in scores().items()}


def over_best(found: Runs) -> np.ndarray:
    """Each score on a test draw over the best known, which is infinite for an unusable part."""
    finals = {name: c.finals(method, c.scoring.ranking)[0] for name, (c, method) in found.items()}
    return np.array([final / _best_known()[name] for name, final in finals.items()])


def _is_shown(suite: str, method: str, budget: int) -> bool:
    """A budget that is too small for BO is also too small for its control, random search."""
    return method not in _SAMPLERS or holds_bo(suite, budget)


def _worst(found: np.ndarray, form: str) -> str:
    return form.format(found.max()) if np.isfinite(found).all() else "unusable"


def _standing(found: Runs) -> Row:
    behind = over_best(found)
    return {
        "Median gap": f"{np.median(behind) - 1:.1%}",
        "Failures": f"{(behind > NEAR).mean():.0%}",
        "Worst part": _worst(behind, "{:.0f} times the best"),
        "Looks": f"{np.median(looks(found)):.0f}",
    }


def answer() -> str:
    rows = []
    for budget in (200, 2000):
        shown = {
            words: runs("ladder", method, budget)
            for method, words in _IN_WORDS.items()
            if _is_shown("ladder", method, budget)
        }
        if without_looks := runs("learned-ablation", "no looks", budget):
            shown["learned, with one look"] = without_looks
        for words in sorted(shown, key=lambda words: np.median(over_best(shown[words]))):
            rows.append({"Solves": f"{budget:,}", "Method": words} | _standing(shown[words]))
    return table(rows)


@mpl.rc_context(THEME)
def draw() -> None:
    ladder = rungs().ladder
    legend = {words: ladder.style[method] for method, words in _IN_WORDS.items()}
    title = f"{len(ladder.structures)} unseen compliance problems, one run each; lower is better"
    canvas = Canvas(title, 1, 2, (3.2, 2.8), legend)
    gaps = canvas.panel(0, 0, "linear solves", "percent", "Median gap to the best known part")
    fails = canvas.panel(0, 1, "linear solves", "percent", "Failures: over 5% behind, or unusable")
    for method in reversed(_IN_WORDS):
        style = ladder.style[method]
        budgets = [each for each in ladder.budgets if _is_shown("ladder", method, each)]
        steps = [ladder.rungs[method][budget] for budget in budgets]
        look = {"lw": 1.8, "marker": style.marker, "mew": 0, **line(style)}
        gaps.plot(budgets, [100 * (each.median[0] - 1) for each in steps], **look)
        fails.plot(budgets, [100 * (1 - each.within[0]) for each in steps], **look)
    gaps.set_yscale("symlog", linthresh=1, linscale=0.6)
    ticks = [0, 1, 2, 5, 10, 30, 100]
    gaps.set_yticks(ticks, map(str, ticks))
    first = min(each for each in ladder.budgets if holds_bo("ladder", each))
    single = max(each for each in ladder.budgets if each < first)
    note = (
        "Bayesian optimization and random search\n"
        f"begin at {first} solves. Up to {single}, they\n"
        "can afford only one run."
    )
    gaps.text(0.98, 0.97, note, transform=gaps.transAxes, ha="right", va="top", fontsize=7)
    for axes in (gaps, fails):
        axes.set(xscale="log", ylim=(0, None))
        axes.set_xticks(ladder.budgets, [f"{budget:,}" for budget in ladder.budgets])
        axes.minorticks_off()
    canvas.figure.savefig(FIGURES / "answer.png", dpi=130)


def ranking() -> str:
    """Every method of `ladder` at its largest budget, by the median."""
    found = {method: runs("ladder", method, 2000) for method in rungs().ladder.rungs}
    rows = []
    for method in sorted(found, key=lambda method: np.median(over_best(found[method]))):
        behind = over_best(found[method])
        counts = {"Unusable": f"{np.isinf(behind).mean():.0%}", "Best on": f"{(behind == 1).sum()}"}
        rows.append({"Method": f"`{method}`"} | _standing(found[method]) | counts)
    return table(rows)


def classical_runs(method: str, optimizer: str, budget: int, names: Iterable[str]) -> Runs:
    """The runs of the suite `classical` on these entries of the catalogue."""
    return {name: (stored("classical")[f"{name}, {optimizer}, {budget}"], method) for name in names}


def ratios(ours: Runs, theirs: Runs) -> np.ndarray:
    """One's score over the other's. Below 1 is better, for an output too."""
    found = []
    for name, (contest, _) in ours.items():
        score = contest.scoring.ranking
        first, second = (each.finals(m, score)[0] for each, m in (ours[name], theirs[name]))
        found.append(over(first, second, score))
    return np.array(found)


def paired(ours: Runs, control: Runs) -> Row:
    found = ratios(ours, control)
    return {
        "median": f"{np.median(found):.3f}",
        "better": f"{(found < 1 / NEAR).sum()}",
        "worse": f"{(found > NEAR).sum()}",
        "worst": _worst(found, "{:.2f}"),
        "p": number(signed_rank(np.log(found.clip(1e-300))), 1),
    }


def tuning() -> str:
    pairs = [
        ("schedule", "no tuning"),
        ("both", "schedule"),
        ("gp-ramps", "schedule"),
        ("random-ramps", "schedule"),
        ("gp-ramps", "random-ramps"),
        ("both", "gp-ramps"),
        ("both-plus", "no hypergradient"),
        ("learned", "schedule"),
    ]
    return table(
        [
            {"method": f"`{method}`", "control": f"`{control}`"}
            | paired(runs("ladder", method, 2000), runs("ladder", control, 2000))
            for method, control in pairs
        ]
    )


def classical() -> str:
    """Against the usual schedule over the same optimizer, at a given volume."""
    names = members("given-volume", 1)
    rows = []
    for optimizer in ("adam", "oc", "mma"):
        control = classical_runs("schedule", optimizer, 2000, names)
        for method in ("no tuning", "both", "corrected schedule", "gp-ramps"):
            found = paired(classical_runs(method, optimizer, 2000, names), control)
            rows.append({"optimizer": f"`{optimizer}`", "method": f"`{method}`"} | found)
    return table(rows)


def ablation() -> str:
    def on_draws(method: str) -> Runs:
        return runs("ladder" if method == "learned" else "learned-ablation", method, 200)

    pairs = {
        "The learned schedule, in place of the usual one": ("learned", "usual schedule"),
        "Keeping the best thresholded design": ("no erosion", "no looks"),
        "Thickening members that break": ("learned", "no erosion"),
        "Favouring thin members at the threshold": ("learned", "no ridges"),
    }
    return table([{"idea": idea} | paired(*map(on_draws, pair)) for idea, pair in pairs.items()])


def learned() -> str:
    """Against `both-plus` with 2,000 solves."""
    cases = [
        ("100 test draws", "ladder", "ladder", 200),
        ("100 test draws", "ladder", "ladder", 2000),
        ("32 catalogue entries", "learned", "control", 200),
        ("32 catalogue entries", "learned", "control", 2000),
        ("6 finer meshes, 3 in 3D", "learned-large", "learned-large", 200),
    ]
    return table(
        [
            {"problems": title, "solves": f"{budget:,}"}
            | paired(runs(suite, "learned", budget), runs(other, "both-plus", 2000))
            for title, suite, other, budget in cases
        ]
    )


def limits() -> str:
    """Each method against the usual schedule, which is what `both-plus` is, or its control."""
    pairs = [(method, "schedule") for method in ("no tuning", "both", "gp-ramps", "learned")]
    pairs += [("gp-ramps", "random-ramps"), ("learned", "no trimming"), ("learned", "no learning")]
    rows = []
    for budget in (600, 2000):
        for method, control in pairs:
            if not _is_shown("limits", method, budget):
                continue
            found = paired(runs("limits", method, budget), runs("limits", control, budget))
            names = {"solves": f"{budget:,}", "method": f"`{method}`", "control": f"`{control}`"}
            rows.append(names | found)
    return table(rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "answer": answer,
    "ladder": ranking,
    "tuning": tuning,
    "classical": classical,
    "limits": limits,
    "learned": learned,
    "learned-ablation": ablation,
}
"""By the name of a generated block, what writes it."""
