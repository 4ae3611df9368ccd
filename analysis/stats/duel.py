"""The question that the benchmark is for: BOTH against Bayesian optimization, in plain words."""

import math
from typing import NamedTuple

import numpy as np

from analysis.stats.answer import LEVEL
from analysis.stats.contest import Contest
from analysis.stats.intervals import Comparison
from analysis.stats.scores import Score
from analysis.text import number

TITLE = "BOTH against Bayesian optimization (BO)"
SIDES = {"both": "BOTH", "optuna-gp": "BO"}
_EXPERTS = ("oc", "oc-robust", "portfolio", "mma")
_MOST_LINES = 8


class Duel(NamedTuple):
    """The outcome on one problem. `winner` is a value of `SIDES`, if the runs tell them apart."""

    problem: str
    winner: str | None
    sentence: str


def duels(contests: list[Contest]) -> list[Duel]:
    """One for each problem on which both have ended, unless they are too many to read."""
    found = [each for each in map(duel, contests) if each]
    return found if len(found) <= _MOST_LINES else []


def duel(contest: Contest) -> Duel | None:
    ours, theirs = (next(iter(_labels(contest, name)), None) for name in SIDES)
    if not (ours and theirs) or any("pending" in contest.faults(m) for m in (ours, theirs)):
        return None
    score = contest.scoring.ranking
    finals = [contest.finals(method, score) for method in (ours, theirs)]
    medians = [float(np.median(values)) for values in finals]
    comparison = contest.comparisons(score)[ours, theirs]
    usable = " and ".join(f"{np.isfinite(each).sum()} of {len(each)}" for each in finals)
    if all(map(math.isinf, medians)):
        sentence = f"Neither gives a usable design in most runs (usable: {usable})."
        for raw in contest.scoring.plotted[1:]:
            sentence += f" By their own objective: {_outcome(contest, raw, ours, theirs)}"
        return Duel(contest.problem, None, sentence + _from_expert(contest, medians))
    sentence = f"{_outcome(contest, score, ours, theirs)} Usable: {usable}."
    return Duel(contest.problem, _winner(comparison), sentence + _from_expert(contest, medians))


def _labels(contest: Contest, name: str) -> list[str]:
    """Those of one method; its own name first."""
    found = [m for m, runs in contest.ended.items() if runs["method_name"].iloc[0] == name]
    return sorted(found, key=lambda label: label != name)


def _winner(comparison: Comparison) -> str | None:
    if not comparison.p <= LEVEL or comparison.improvement.value == 0.5:
        return None
    return "BOTH" if comparison.improvement.value > 0.5 else "BO"


def _outcome(contest: Contest, score: Score, ours: str, theirs: str) -> str:
    comparison = contest.comparisons(score)[ours, theirs]
    first, second = (float(np.median(contest.finals(m, score))) for m in (ours, theirs))
    winner = _winner(comparison)
    verdict = f"{winner} is better" if winner else "No clear difference"
    if not winner and not comparison.least_p <= LEVEL:
        verdict = "Too few runs to tell"
    values = f"{number(score.shown(first))} for BOTH, {number(score.shown(second))} for BO"
    sentence = f"{verdict}: {score.title} {values}"
    noun = "shared starts" if comparison.test == "paired" else "replicates"
    if not math.isnan(comparison.p):
        sentence += f" (p = {comparison.p:.2g}, {comparison.replicates} {noun})"
    if math.isfinite(comparison.difference.value) and math.isfinite(second) and second:
        gap, *ends = (100 * each / abs(second) for each in comparison.difference)
        sentence += f". BOTH is {abs(gap):.1f}% {'worse' if gap > 0 else 'better'}"
        sentence += " in the median pair" * (comparison.test == "paired")
        if not math.isnan(ends[0]):
            sentence += f" (95% interval: {_gap(ends[0])} to {_gap(ends[1])})"
    return f"{sentence}."


def _gap(percent: float) -> str:
    size = f"{abs(percent):.1f}%" if math.isfinite(percent) else "far"
    return f"{size} {'worse' if percent > 0 else 'better'}"


def _from_expert(contest: Contest, medians: list[float]) -> str:
    score = contest.scoring.ranking
    experts = [label for name in _EXPERTS for label in _labels(contest, name)]
    values = {label: float(np.median(contest.finals(label, score))) for label in experts}
    best = min(values, key=values.__getitem__, default=None)
    if best is None or not (math.isfinite(values[best]) and values[best]):
        return ""
    gaps = [
        f"{side} is {abs(gap):.1%} {'behind' if gap > 0 else 'ahead'}"
        for side, median in zip(SIDES.values(), medians, strict=True)
        if math.isfinite(gap := (median - values[best]) / abs(values[best]))
    ]
    expert = f" The expert '{best}' has {number(score.shown(values[best]))}"
    return f"{expert}: {' and '.join(gaps)}." if gaps else f"{expert}."
