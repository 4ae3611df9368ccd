"""The statistics of a problem as rows of numbers, as they go into the CSV files."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.results import COSTS
from analysis.stats.answer import answer
from analysis.stats.contest import Contest
from analysis.stats.intervals import Estimate, interquartile_mean, median
from analysis.stats.rank_tests import holm
from analysis.stats.scores import Score, column
from analysis.stats.targets import HEADLINE

Row = dict[str, Any]

FAULTS = ("failed", "diverged", "disconnected", "overstressed", "unsound", "skipped", "pending")
"""Why a run can count as worst, or not at all. The summary has a column for each."""


def summary(contest: Contest) -> Iterator[Row]:
    """A row per method, best first. Methods with no run that counts come last."""
    scoring = contest.scoring
    winner = answer(contest).winner
    score = scoring.ranking
    levels = contest.targets(scoring.ranking)
    leader = next(iter(contest.ranks), None)
    against = {} if leader is None else _against(contest, score, leader)
    for method in dict.fromkeys([*contest.ranks, *contest.planned["method"]]):
        row: Row = {"problem": contest.problem, "method": method, "rank": contest.ranks.get(method)}
        row |= {"winner": method == winner, "ranked_by": score.name, "budget": contest.budget}
        row |= {"runs": len(contest.ended.get(method, ())), "usable": None}
        if contest.usability_known:
            row["usable"] = int(np.isfinite(contest.finals(method, score)).sum())
        row |= dict.fromkeys(FAULTS, 0) | contest.faults(method)
        if method in contest.ranks:
            row |= _centre(contest, method, score) | against.get(method, {})
            if len(levels):
                row["target"] = score.shown(levels[HEADLINE])
                row |= contest.running_times(method, score)[HEADLINE]._asdict()
            for each in (score, *scoring.beside):
                row[each.name] = each.shown(np.median(contest.finals(method, each)))
            for cost in COSTS:
                spent = column(contest.ended[method], cost)
                row[cost] = np.nan if np.isnan(spent).all() else np.nanmedian(spent)
        yield row


def statistics(contest: Contest) -> Iterator[Row]:
    """A row per score and method."""
    for score in contest.scoring.all:
        for method in contest.ranks:
            values = contest.finals(method, score)
            yield {
                "problem": contest.problem,
                "score": score.name,
                "method": method,
                "runs": len(values),
                "worst": int(np.isinf(values).sum()),
                **_centre(contest, method, score),
            }


def comparisons(contest: Contest) -> Iterator[Row]:
    """A row per score and ordered pair of methods."""
    for score in contest.scoring.all:
        if not score.targets:
            continue
        for control in contest.ranks:
            for method, row in _against(contest, score, control).items():
                yield {"problem": contest.problem, "score": score.name, "method": method} | row


def targets(contest: Contest) -> Iterator[Row]:
    """A row per score, method and target."""
    for score in contest.scoring.all:
        levels = contest.targets(score)
        if not len(levels):
            continue
        for method in contest.ranks:
            where = {"problem": contest.problem, "score": score.name, "method": method}
            for level, time in zip(levels, contest.running_times(method, score), strict=True):
                yield where | {"target": score.shown(level)} | time._asdict()


def horizons(contest: Contest) -> Iterator[Row]:
    """A row per method and horizon: the share of a run's outer steps, averaged over the runs."""
    for method in contest.ranks:
        runs = contest.ended[method]
        counts = [found for found in map(contest.results.horizons, runs["run"]) if found]
        for horizon in sorted({horizon for found in counts for horizon in found}):
            shares = [found.get(horizon, 0) / sum(found.values()) for found in counts]
            where = {"problem": contest.problem, "method": method, "horizon": horizon}
            yield where | {"share": float(np.mean(shares))}


def _centre(contest: Contest, method: str, score: Score) -> Row:
    sample = contest.sample(method, score)
    row: Row = {"exact": sample.exact, "replicates": sample.replicates}
    row |= spread("median", median(sample), score)
    return row | spread("iqm", interquartile_mean(sample), score)


def _against(contest: Contest, score: Score, control: str) -> dict[str, Row]:
    """Each other method against `control`. These tests are one family for Holm's correction."""
    found = {m: contest.comparisons(score)[m, control] for m in contest.ranks if m != control}
    adjusted = holm([comparison.p for comparison in found.values()])
    return {
        method: {"against": control, "test": comparison.test, "compared": comparison.replicates}
        | spread("difference", comparison.difference, score)
        | spread("improvement", comparison.improvement)
        | {"p": comparison.p, "p_holm": p}
        for (method, comparison), p in zip(found.items(), adjusted, strict=True)
    }


def spread(name: str, estimate: Estimate, score: Score | None = None) -> Row:
    """An estimate as three columns, with the judge's sign if it is of a `score`."""
    if score and score.higher:
        estimate = Estimate(*map(score.shown, (estimate.value, estimate.high, estimate.low)))
    return estimate.named(name)
