"""Which problems and which methods count in a ranking across problems.

A run that has not ended, or that was never planned, is no failure. So it is left out, with all
that could not be compared without it.
"""

from collections.abc import Sequence

from analysis.stats.contest import Contest
from analysis.stats.terms import without_model


def finished(contests: Sequence[Contest]) -> list[Contest]:
    """The problems that have no pending run, at any of their budgets."""
    unfinished = {each.identity for each in contests if each.pending}
    return [each for each in contests if each.identity not in unfinished]


def methods(contests: Sequence[Contest]) -> list[str]:
    """Those that are planned or stored on any of these problems."""
    found = (method for each in contests for method in (*each.names, *each.rivals))
    return list(dict.fromkeys(found))


def entrants(contests: Sequence[Contest]) -> list[str]:
    """The methods that are planned or stored on every one of these problems.

    A stored field omits the methods that were skipped on its problem. Those still take part.
    Bayesian optimization does not, if its model chose no sample in most of these runs.
    """
    stored = {method for each in contests for method in each.known.get("field", {})}
    taking_part = [
        set(each.names) | (stored if "field" in each.known else set()) for each in contests
    ]
    return [
        method
        for method in methods(contests)
        if all(method in each for each in taking_part) and not without_model(contests, method)
    ]


def unmodelled(contests: Sequence[Contest]) -> list[str]:
    """The kinds of Bayesian optimization that are no entrants, as their model chose no sample."""
    return [method for method in methods(contests) if without_model(contests, method)]
