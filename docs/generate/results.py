"""The tables of results, from `results/reference/`."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import numpy as np

import analysis
from analysis.stats.answer import answer
from analysis.stats.contest import Contest, contests
from analysis.stats.duel import duel, in_words
from analysis.stats.overall import ratio
from analysis.stats.scores import Score, column
from analysis.text import number
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row

REFERENCE = Path(__file__).parents[2] / "results" / "reference"


@cache
def stored(name: str) -> dict[str, Contest]:
    return {each.problem: each for each in contests(analysis.load(REFERENCE / name))}


def over(ours: float, theirs: float, score: Score) -> float:
    """One score over another. Below 1 is better, for an output too, and two failures tie."""
    first, second = ratio(np.array([ours, theirs]), min(ours, theirs), score)
    return 1.0 if first == second else float(first / second)


def _score(contest: Contest, method: str, marked: bool = False) -> str:
    """The median by the judge, and how many runs are usable unless all are."""
    if method not in contest.ended:
        return "skipped" if method in set(contest.planned["method"]) else ""
    values = contest.finals(method, contest.scoring.ranking)
    usable, median = int(np.isfinite(values).sum()), float(np.median(values))
    cell = number(median) if np.isfinite(median) else "unusable"
    cell = f"**{cell}**" if marked and answer(contest).winner == method else cell
    return cell if usable == len(values) or len(values) == 1 else f"{cell} ({usable}/{len(values)})"


def _methods(problems: Iterable[Contest]) -> list[str]:
    return list(dict.fromkeys(method for contest in problems for method in contest.ranks))


def by_method(name: str, marked: bool = True) -> str:
    """A row for each method, in the first problem's order. A winner is `marked` in bold."""
    problems = stored(name)
    return table(
        [
            {"method": f"`{method}`"} | {k: _score(c, method, marked) for k, c in problems.items()}
            for method in _methods(problems.values())
        ]
    )


def _duel(contest: Contest) -> Row:
    row = {"BOTH": _score(contest, "both"), "BO": _score(contest, "optuna-gp")}
    if not (found := duel(contest)):
        return row | {"winner": "only BOTH runs", "BOTH against BO": "", "p": ""}
    gap = found.outcome.gap
    return row | {
        "winner": "neither" if found.futile else found.winner or "no clear one",
        "BOTH against BO": in_words(gap.value) if gap else "",
        "p": "" if found.futile else f"{found.outcome.comparison.p:.2g}",
    }


def headline() -> str:
    rows = []
    for name, size in {"quick": "48x16, 2,000", "large": "144x48, 5,000"}.items():
        for label, contest in stored(name).items():
            found = duel(contest)
            assert found and found.expert
            first = {"mesh, solves": size, "design, protocol": label}
            rows.append(first | _duel(contest) | {"expert": number(found.expert[1])})
    return table(sorted(rows, key=lambda row: "practice" in row["design, protocol"]))


def crossover(name: str, axis: str, others: list[str]) -> str:
    return table(
        [
            {axis: label} | _duel(contest) | {f"`{m}`": _score(contest, m) for m in others}
            for label, contest in stored(name).items()
        ]
    )


def _median(contest: Contest, method: str, name: str) -> str:
    return number(float(np.median(column(contest.ended[method], name))), 3)


def paper() -> str:
    return table(
        [
            {"design": label, "method": f"`{method}`", "runs": str(len(runs))}
            | {"F": _median(contest, method, "objective")}
            | {"grayness": _median(contest, method, "grayness")}
            | {"solid compliance": _score(contest, method)}
            for label, contest in stored("paper").items()
            for method, runs in contest.ended.items()
        ]
    )


def tally() -> str:
    """The first sentence of the verdicts, which have a test of their own."""
    page = (REFERENCE.parents[1] / "docs/reference/verdicts.md").read_text("utf-8")
    found = re.search(r"^Of (\d+) claims: (.*)$", page, re.MULTILINE)
    assert found
    return f"Of the paper's {found[1]} checkable claims: {found[2]}"


BLOCKS: dict[str, Callable[[], str]] = {
    "headline": headline,
    "tally": tally,
    "by-budget": lambda: crossover("by-budget", "series: solves", ["oc-robust", "portfolio"]),
    "by-count": lambda: crossover("by-count", "series: count", ["both-plus", "random"]),
    "paper": paper,
    "solids": lambda: by_method("solids", marked=False),
}
