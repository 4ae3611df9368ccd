"""The question that the benchmark is for: BOTH against Bayesian optimization, in plain words."""

import math
from typing import NamedTuple

import numpy as np

from analysis.stats.answer import LEVEL
from analysis.stats.contest import Contest
from analysis.stats.intervals import Comparison, Estimate
from analysis.stats.scores import Score
from analysis.text import number

TITLE = "BOTH against Bayesian optimization (BO)"
SIDES = {"both": "BOTH", "optuna-gp": "BO"}
_EXPERTS = ("oc", "oc-robust", "portfolio", "mma")
_MOST_LINES = 8


class Outcome(NamedTuple):
    """BOTH against BO on one score, with the `medians` in that order and lower being better."""

    score: Score
    medians: tuple[float, ...]
    comparison: Comparison

    @property
    def winner(self) -> str | None:
        """A value of `SIDES`, if the runs tell them apart."""
        chance = self.comparison.improvement.value
        if not self.comparison.p <= LEVEL or chance == 0.5:
            return None
        return "BOTH" if chance > 0.5 else "BO"

    @property
    def gap(self) -> Estimate | None:
        """How much worse BOTH is, in percent of BO's median, if that is a number."""
        difference, base = self.comparison.difference, abs(self.medians[1])
        if not (math.isfinite(difference.value) and 0 < base < math.inf):
            return None
        return Estimate(*(100 * each / base for each in difference))

    @property
    def verdict(self) -> str:
        if self.winner:
            return f"{self.winner} is better"
        return "No clear difference" if self.comparison.least_p <= LEVEL else "Too few runs to tell"

    def __str__(self) -> str:
        comparison, paired = self.comparison, self.comparison.test == "paired"
        ours, theirs = (
            number(self.score.shown(each)) if math.isfinite(each) else "unusable"
            for each in self.medians
        )
        sentence = f"{self.verdict}: median {self.score.title} {ours} for BOTH, {theirs} for BO"
        if not math.isnan(comparison.p):
            noun = "shared starts" if paired else "replicates"
            sentence += f" (p = {comparison.p:.2g}, {comparison.replicates} {noun})"
        if gap := self.gap:
            sentence += f". BOTH is {in_words(gap.value)}" + " in the median pair" * paired
            if not math.isnan(gap.low):
                sentence += f" (95% interval: {in_words(gap.low)} to {in_words(gap.high)})"
        return f"{sentence}."


class Duel(NamedTuple):
    """One problem: the outcome by the judge, each side's usable runs, and the best expert."""

    problem: str
    outcome: Outcome
    usable: tuple[str, ...]
    by_objective: Outcome | None
    expert: tuple[str, float] | None

    @property
    def futile(self) -> bool:
        return all(map(math.isinf, self.outcome.medians))

    @property
    def winner(self) -> str | None:
        return None if self.futile else self.outcome.winner

    @property
    def sentence(self) -> str:
        usable = " and ".join(self.usable)
        if not self.futile:
            return f"{self.outcome} Usable: {usable}.{self._from_expert()}"
        own = f" By their own objective: {self.by_objective}" if self.by_objective else ""
        start = f"Neither gives a usable design in most runs (usable: {usable})."
        return f"{start}{own}{self._from_expert()}"

    def _from_expert(self) -> str:
        if not self.expert:
            return ""
        label, best = self.expert
        gaps = [
            f"{side} is {abs(gap):.1%} {'behind' if gap > 0 else 'ahead'}"
            for side, median in zip(SIDES.values(), self.outcome.medians, strict=True)
            if best and math.isfinite(gap := (median - best) / abs(best))
        ]
        expert = f" The expert '{label}' has {number(self.outcome.score.shown(best))}"
        return f"{expert}: {' and '.join(gaps)}." if gaps else f"{expert}."


def duels(contests: list[Contest]) -> list[Duel]:
    """One for each problem on which both have ended, unless they are too many to read."""
    found = [each for each in map(duel, contests) if each]
    return found if len(found) <= _MOST_LINES else []


def duel(contest: Contest) -> Duel | None:
    sides = [label for name in SIDES for label in _labels(contest, name)[:1]]
    if len(sides) < 2 or any("pending" in contest.faults(side) for side in sides):
        return None
    ranking, *own = (
        Outcome(
            score,
            tuple(float(np.median(contest.finals(side, score))) for side in sides),
            contest.comparisons(score)[sides[0], sides[1]],
        )
        for score in contest.scoring.plotted
    )
    finals = [contest.finals(side, ranking.score) for side in sides]
    usable = tuple(f"{np.isfinite(each).sum()} of {len(each)}" for each in finals)
    experts = [
        (label, value)
        for name in _EXPERTS
        for label in _labels(contest, name)
        if math.isfinite(value := float(np.median(contest.finals(label, ranking.score))))
    ]
    expert = min(experts, key=lambda pair: pair[1], default=None)
    return Duel(contest.title, ranking, usable, next(iter(own), None), expert)


def in_words(percent: float) -> str:
    """A `gap`, such as `2.1% worse`."""
    size = f"{abs(percent):,.1f}%" if math.isfinite(percent) else "far"
    return f"{size} {'worse' if percent > 0 else 'better'}"


def _labels(contest: Contest, name: str) -> list[str]:
    """Those of one method; its own name first."""
    found = [m for m, runs in contest.ended.items() if runs["method_name"].iloc[0] == name]
    return sorted(found, key=lambda label: label != name)
