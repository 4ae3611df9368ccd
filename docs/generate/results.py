"""The tables of results, from `results/reference/`."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import analysis
from analysis.io.format import Record
from analysis.report.table import Columns
from analysis.stats.contest import Contest, contests
from analysis.stats.duel import duel
from analysis.stats.overall import ratio
from analysis.stats.scores import Score
from analysis.text import number
from benchmarks.studies.pages import table

REFERENCE = Path(__file__).parents[2] / "results" / "reference"
"""The folder of our stored runs."""

Runs = dict[str, tuple[Contest, str]]
"""By structure, where one method's run is, and its label there."""


@cache
def stored(name: str) -> dict[str, Contest]:
    return {each.problem: each for each in contests(analysis.load(REFERENCE / name))}


def runs(suite: str, method: str, budget: int) -> Runs:
    found = stored(suite).items()
    return {k.partition(",")[0]: (c, method) for k, c in found if c.budget == budget}


def rival_terms(contest: Contest, method: str, place: int = 0) -> Record:
    """The terms of one of the method's runs, as the package ships them for a stored rival."""
    terms = contest.results.terms(contest.ended[method]["run"].iloc[place])
    originals = [each.original for each in contest.pairs if each.twin == method]
    return terms | {"twin_of": originals[0]} if originals else terms


def over(ours: float, theirs: float, score: Score) -> float:
    """One score over another. Below 1 is better, for an output too, and two failures tie."""
    first, second = ratio(np.array([ours, theirs]), min(ours, theirs), score)
    return 1.0 if first == second else float(first / second)


def ranked(columns: Columns, *shown: str) -> str:
    """Some columns of a report's ranking."""
    return table(
        [
            {"Method": f"`{method}`"} | {key: columns[key][place] for key in shown}
            for place, method in enumerate(columns["Method"])
        ]
    )


def _score(contest: Contest, method: str) -> str:
    """The median by the judge, and how many runs are usable unless all are."""
    values = contest.finals(method, contest.scoring.ranking)
    usable = int(np.isfinite(values).sum())
    median = float(np.median(values))
    cell = number(median) if np.isfinite(median) else "unusable"
    return cell if usable == len(values) or len(values) == 1 else f"{cell} ({usable}/{len(values)})"


def solids() -> str:
    """A row for each method, in the first problem's order, and the control after `both-plus`."""
    problems = stored("solids")
    sources = []
    for method in next(iter(problems.values())).ranks:
        sources.append((method, problems))
        if method == "both-plus":
            sources.append(("no hypergradient", stored("control-costly")))
    return table(
        [
            {"method": f"`{method}`"} | {name: _score(found[name], method) for name in problems}
            for method, found in sources
        ]
    )


def beam() -> str:
    rows = []
    for name, mesh in {"quick": "48x16", "large": "144x48"}.items():
        for label, contest in stored(name).items():
            found = duel(contest)
            assert found and found.expert
            rows.append(
                {"mesh, design, protocol": f"{mesh}, {label}"}
                | {"BOTH": _score(contest, "both"), "BO": _score(contest, "optuna-gp")}
                | {"p": "" if found.futile else f"{found.outcome.comparison.p:.2g}"}
                | {"control": number(found.expert[1])}
            )
    return table(sorted(rows, key=lambda row: "practice" in row["mesh, design, protocol"]))


def tally() -> str:
    """The first sentence of the verdicts, which have a test of their own."""
    page = (REFERENCE / "verdicts.md").read_text("utf-8")
    found = re.search(r"^Of (\d+) claims: (.*)$", page, re.MULTILINE)
    assert found
    return f"Of the paper's {found[1]} checkable claims: {found[2]}"


BLOCKS: dict[str, Callable[[], str]] = {"beam": beam, "tally": tally, "solids": solids}
"""By the name of a generated block, what writes it."""
