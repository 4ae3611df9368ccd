"""What stands beside a ranking: the distance to the lower bound, and how fine the features are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.stats.contest import Contest
from analysis.stats.overall import ratio
from analysis.stats.scores import column

FEATURES = {"bound": "Over the bound", "perimeter": "Perimeter", "fine_score": "On a finer mesh"}
"""By the name of a score, the heading of its column."""


def features(contests: Sequence[Contest]) -> dict[str, dict[str, float]]:
    """For each of the `FEATURES` that the runs have, each method's median over the problems."""
    found: dict[str, dict[str, float]] = {}
    for name in FEATURES:
        by_problem = [_ratios(contest, name) for contest in contests]
        for method in dict.fromkeys(method for ratios in by_problem for method in ratios):
            own = [ratios[method] for ratios in by_problem if method in ratios]
            found.setdefault(name, {})[method] = float(np.median(own))
    return found


def _ratios(contest: Contest, name: str) -> dict[str, float]:
    """The score over the bound, the perimeter over the methods' median, or the score on the finer
    mesh over the best. Only usable runs count."""
    score = contest.scoring.ranking
    medians = {}
    for method, runs in contest.ended.items():
        finals = contest.finals(method, score)
        values = column(runs, name)
        if name == "bound":
            values = finals / values
        elif name == "fine_score":
            values = replace(score, name=name).final(runs)
        counted = np.isfinite(finals) & np.isfinite(values)
        if counted.any():
            medians[method] = np.median(values[counted])
    values = np.array(list(medians.values()))
    if medians and name == "perimeter":
        values = values / np.median(values)
    elif medians and name == "fine_score":
        values = ratio(values, values.min(), score)
    return dict(zip(medians, values, strict=True))
