"""Which problems and which methods count in a ranking across problems.

A run that has not ended, or that was never planned, is no failure. So it is left out, with all
that could not be compared without it.
"""

from collections.abc import Sequence

from analysis.io.format import Record
from analysis.stats.contest import Contest


def finished(contests: Sequence[Contest]) -> list[Contest]:
    """The problems that have no pending run, at any of their budgets."""
    unfinished = {each.identity for each in contests if each.pending}
    return [each for each in contests if each.identity not in unfinished]


def rivals(contest: Contest) -> dict[str, list[Record]]:
    """The stored runs of the methods that the suite does not run itself."""
    planned = set(contest.planned["method"])
    return {m: runs for m, runs in contest.known.get("field", {}).items() if m not in planned}


def methods(contests: Sequence[Contest]) -> list[str]:
    """Those that are planned or stored on any of these problems."""
    found = (method for each in contests for method in (*each.planned["method"], *rivals(each)))
    return list(dict.fromkeys(found))


def entrants(contests: Sequence[Contest]) -> list[str]:
    """The methods that are planned or stored on every one of these problems.

    A stored field omits the methods that were skipped on its problem. Those still take part.
    """
    stored = {method for each in contests for method in each.known.get("field", {})}
    taking_part = [
        set(each.planned["method"]) | (stored if "field" in each.known else set())
        for each in contests
    ]
    return [method for method in methods(contests) if all(method in each for each in taking_part)]
