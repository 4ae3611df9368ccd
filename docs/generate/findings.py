"""The README's figure and table, and the tables of the findings that pair runs by problem."""

from collections.abc import Callable

import matplotlib as mpl
import numpy as np

from analysis.figures.canvas import THEME, Canvas, line
from analysis.stats.contest import Contest
from analysis.stats.overall import NEAR
from analysis.stats.rank_tests import signed_rank
from analysis.text import number
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from docs.generate.catalogue import FIGURES
from docs.generate.draws import rungs
from docs.generate.results import over, stored

Runs = dict[str, tuple[Contest, str]]
"""By structure, where one method's run is, and its label there."""

_IN_WORDS = {
    "learned": "learned (ours)",
    "both-plus": "both-plus (ours)",
    "random-ramps": "Random search",
    "gp-ramps": "Bayesian optimization",
    "schedule": "The usual schedule",
    "both": "BOTH",
    "no tuning": "Constant values",
}


def answer() -> str:
    rows = []
    for method, words in _IN_WORDS.items():
        row = {"Method": words}
        for budget in (200, 2000):
            rung = rungs().ladder.rungs[method][budget]
            row[f"Median gap, {budget:,} solves"] = f"{rung.median[0] - 1:.1%}"
            row[f"Failures, {budget:,} solves"] = f"{1 - rung.within[0]:.0%}"
        rows.append(row)
    return table(rows)


@mpl.rc_context(THEME)
def draw() -> None:
    ladder = rungs().ladder
    legend = {words: ladder.style[method] for method, words in _IN_WORDS.items()}
    title = f"{len(ladder.structures)} unseen compliance problems; lower is better"
    canvas = Canvas(title, 1, 2, (3.2, 2.8), legend)
    gaps = canvas.panel(0, 0, "linear solves", "percent", "Median gap to the best known part")
    fails = canvas.panel(0, 1, "linear solves", "percent", "Failures: over 5% behind, or unusable")
    for method in reversed(_IN_WORDS):
        style, steps = ladder.style[method], ladder.rungs[method]
        look = {"lw": 1.8, "marker": style.marker, "mew": 0, **line(style)}
        gaps.plot(list(steps), [100 * (each.median[0] - 1) for each in steps.values()], **look)
        fails.plot(list(steps), [100 * (1 - each.within[0]) for each in steps.values()], **look)
    gaps.set_yscale("symlog", linthresh=1, linscale=0.6)
    gaps.set_yticks(ticks := [0, 1, 2, 5, 10, 30, 100], map(str, ticks))
    for axes in (gaps, fails):
        axes.set(xscale="log", ylim=(0, None))
        axes.set_xticks(ladder.budgets, [f"{budget:,}" for budget in ladder.budgets])
        axes.minorticks_off()
    canvas.figure.savefig(FIGURES / "answer.png", dpi=130)


def runs(suite: str, method: str, budget: int) -> Runs:
    found = stored(suite).items()
    return {k.partition(",")[0]: (c, method) for k, c in found if c.budget == budget}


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
        "worst": f"{found.max():.2f}" if np.isfinite(found).all() else "unusable",
        "p": number(signed_rank(np.log(found.clip(1e-300))), 1),
    }


def tuning() -> str:
    pairs = [
        ("schedule", "no tuning"),
        ("both", "schedule"),
        ("gp-ramps", "schedule"),
        ("gp-ramps", "random-ramps"),
        ("both-plus", "no hypergradient"),
    ]
    return table(
        [
            {"method": f"`{method}`", "control": f"`{control}`"}
            | paired(runs("ladder", method, 2000), runs("ladder", control, 2000))
            for method, control in pairs
        ]
    )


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
            found = paired(runs("limits", method, budget), runs("limits", control, budget))
            names = {"solves": f"{budget:,}", "method": f"`{method}`", "control": f"`{control}`"}
            rows.append(names | found)
    return table(rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "answer": answer,
    "tuning": tuning,
    "limits": limits,
    "learned": learned,
    "learned-ablation": ablation,
}
