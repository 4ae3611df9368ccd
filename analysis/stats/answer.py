"""Whether a problem has a winner, in a sentence or two."""

import math
from typing import NamedTuple

import numpy as np

from analysis.stats.contest import Contest
from analysis.stats.intervals import Comparison
from analysis.stats.noise import in_percent
from analysis.stats.rank_tests import holm
from analysis.text import count, number

LEVEL = 0.05
"""The level of significance: a test tells two methods apart if its p is at most this."""


class Answer(NamedTuple):
    winner: str | None
    sentence: str


def answer(contest: Contest) -> Answer:
    """The leader wins if all runs have ended and it beats every other method at `LEVEL`.

    Its lead must also stand clear of the noise floor. Its own twin is no rival.
    """
    score = contest.scoring.ranking
    pending = contest.pending
    unfinished = f"{pending} of {count(len(contest.planned), 'run')} still pending"
    if not contest.ranks:
        return Answer(
            None, f"No result yet: {unfinished}." if pending else "Every run was skipped."
        )
    medians = {m: score.shown(float(np.median(contest.finals(m, score)))) for m in contest.ranks}
    leader, *others = contest.ranks
    rivals = [method for method in others if method not in contest.partners(leader)]
    if math.isinf(medians[leader]):
        more = f" ({unfinished})" if pending else ""
        return Answer(None, f"No winner: no method gave a usable result in most of its runs{more}.")
    title = score.title if leader in contest.exact else f"median {score.title}"
    if others and not rivals:
        twins = f"'{leader}' and {listed(others, 'and')} differ only in their start"
        return Answer(None, f"There is nothing to compare: {twins}.")
    if not rivals:
        more = f"No winner yet, with {unfinished}" if pending else "There is nothing to compare"
        return Answer(None, f"{more}: '{leader}' alone has a {title}, {number(medians[leader])}.")
    best = medians[leader]
    second = medians[rivals[0]]
    most = "highest" if score.higher else "lowest"
    lead = f"the {most} {title}, {_against(best, second, rivals[0])}"
    if pending:
        return Answer(None, f"No winner yet, with {unfinished}. So far '{leader}' has {lead}.")
    against = {rival: contest.comparisons(score)[leader, rival] for rival in rivals}
    adjusted = holm([comparison.p for comparison in against.values()])
    unbeaten = [
        rival
        for (rival, comparison), p in zip(against.items(), adjusted, strict=True)
        if p > LEVEL or comparison.improvement.value <= 0.5
    ]
    noisy = [rival for rival in rivals if not contest.clear_of_noise(leader, rival)]
    if noisy and contest.noise is not None:
        floor = f"the noise floor, which is {in_percent(contest.noise)}"
        close = f"its lead over {listed(noisy, 'and')} does not stand clear of {floor}"
        return Answer(None, f"No clear winner: '{leader}' has {lead}, but {close}.")
    if not unbeaten:
        evidence = (
            "No method here is random, so the values are exact."
            if np.isnan(adjusted).all()
            else f"It beats every other method (p at most {np.nanmax(adjusted):.2g}, Holm)."
        )
        return Answer(leader, f"'{leader}' wins, with {lead}. {evidence}")
    if shortage := _shortage(list(against.values())):
        return Answer(None, f"Too few runs to name a winner: {shortage}. '{leader}' has {lead}.")
    close = f"the runs do not set it apart from {listed(unbeaten)}"
    return Answer(None, f"No clear winner: '{leader}' has {lead}, but {close}.")


def _against(best: float, second: float, rival: str) -> str:
    if math.isinf(second):
        return f"{number(best)}, where the others have no usable one"
    if best == second:
        return f"{number(best)}, level with '{rival}'"
    # As many digits as it takes to tell the two apart.
    digits = next((d for d in range(4, 17) if number(best, d) != number(second, d)), 17)
    return f"{number(best, digits)} against {number(second, digits)} for '{rival}'"


def _shortage(comparisons: list[Comparison]) -> str | None:
    """Why no outcome could have given a winner, if that is so."""
    tests = [comparison for comparison in comparisons if comparison.test != "exact"]
    if not (holm([test.least_p for test in tests]) > LEVEL).any():
        return None
    weakest = max(tests, key=lambda test: test.least_p)
    noun = "shared starting design" if weakest.test == "paired" else "independent replicate"
    enough = math.ceil(math.log2(2 * len(tests) / LEVEL))
    return f"a comparison rests on {count(weakest.replicates, noun)}, and {enough} would be enough"


def listed(labels: list[str], last: str = "or") -> str:
    names = [f"'{label}'" for label in labels]
    if len(names) > 4:
        names = [*names[:3], f"{len(names) - 3} others"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {last} {names[-1]}"
