"""The question that the benchmark is for: BOTH against Bayesian optimization, in plain words."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from analysis.stats.contest import Contest
from analysis.stats.intervals import Comparison, Estimate
from analysis.stats.scores import Score
from analysis.stats.terms import without_model
from analysis.text import count, number

TITLE = "BOTH against Bayesian optimization (BO)"
"""The heading of this part of a report."""
SIDES = {"both": "BOTH", "optuna-gp": "BO"}
"""The two methods, and what the sentences call them."""
_LEVEL = 0.02
"""The largest p of a win. With 7 starts, a side must then be ahead from each. At 0.05, the winner
would turn on whether rounding leads one start or two to another design."""
_EXPERTS = ("oc", "oc-robust", "portfolio", "mma")
"""The classical methods, of which the best is named beside the two sides."""
_MOST_LINES = 8
"""With more problems than this, none gets a sentence."""


class Outcome(NamedTuple):
    """BOTH against BO on one score, with the `medians` in that order and lower being better.

    It is `noisy` if the difference does not stand clear of the noise floor.
    """

    score: Score
    medians: tuple[float, ...]
    comparison: Comparison
    noisy: bool = False

    @property
    def winner(self) -> str | None:
        """A value of `SIDES`, if the runs tell them apart."""
        chance = self.comparison.improvement.value
        if not self.comparison.p <= _LEVEL or chance == 0.5 or self.noisy:
            return None
        return "BOTH" if chance > 0.5 else "BO"

    @property
    def gap(self) -> Estimate | None:
        """How much worse BOTH is, in percent of BO's median, if that is a number."""
        difference = self.comparison.difference
        base = abs(self.medians[1])
        if not (math.isfinite(difference.value) and 0 < base < math.inf):
            return None
        return Estimate(*(100 * each / base for each in difference))

    @property
    def verdict(self) -> str:
        if self.winner:
            return f"{self.winner} is better"
        if self.noisy:
            return "The difference is within the noise floor"
        enough = self.comparison.least_p <= _LEVEL
        return "Neither is clearly better" if enough else "Too few runs to tell"

    def __str__(self) -> str:
        comparison = self.comparison
        paired = self.comparison.test == "paired"
        ours, theirs = (
            number(self.score.shown(each)) if math.isfinite(each) else "no usable design"
            for each in self.medians
        )
        sentences = [
            f"{self.verdict}.",
            f"In median {self.score.title}, where {'higher' if self.score.higher else 'lower'} is "
            f"better, BOTH has {ours} and BO has {theirs}.",
        ]
        if not math.isnan(comparison.p):
            runs = count(comparison.replicates, "starting design" if paired else "run")
            p = f"p = {comparison.p:.2g}"
            found = f"BOTH is typically {in_words(self.gap.value)} ({p})" if self.gap else p
            sentences.append(f"Over {runs}, {found}.")
        return " ".join(sentences)


class Duel(NamedTuple):
    """One problem: the outcome by the judge, each side's usable runs, and the best expert.

    `sides` has what the sentences call the two methods, by their labels. `short_of_budget` has
    those of which most runs say that the budget was too small for them.
    """

    problem: str
    structure: str
    sides: dict[str, str]
    outcome: Outcome
    usable: tuple[str, ...]
    by_objective: Outcome | None
    expert: tuple[str, float] | None
    short_of_budget: tuple[str, ...] = ()

    @property
    def futile(self) -> bool:
        """Whether neither side has a usable median."""
        return all(map(math.isinf, self.outcome.medians))

    @property
    def winner(self) -> str | None:
        return None if self.futile else self.outcome.winner

    @property
    def result(self) -> str:
        if self.winner:
            return f"{self.winner} gave the better result"
        if self.futile:
            return f"neither gave {self._lacking}"
        return "the runs do not tell them apart"

    @property
    def _lacking(self) -> str:
        """What neither side gives, where their medians are not usable."""
        never = all(each.startswith("0 of") for each in self.usable)
        return "a usable design" if never else "a usable design in most runs"

    @property
    def _caveat(self) -> list[str]:
        if not self.short_of_budget:
            return []
        return [f"The budget is too small for {' and '.join(self.short_of_budget)}."]

    @property
    def brief(self) -> str:
        return " ".join([self._in_brief(), *self._caveat])

    def _in_brief(self) -> str:
        if self.futile:
            return f"Neither gives {self._lacking}."
        gap = self.outcome.gap
        p = self.outcome.comparison.p
        if gap and self.winner:
            return f"BOTH is {in_words(gap.value)} (p = {p:.2g})."
        parts = []
        if gap:
            parts.append(f"BOTH {in_words(gap.value)}")
        if not math.isnan(p):
            parts.append(f"p = {p:.2g}")
        evidence = ", ".join(parts)
        return f"{self.outcome.verdict} ({evidence})." if evidence else f"{self.outcome.verdict}."

    @property
    def sentence(self) -> str:
        return " ".join([self._in_full(), *self._caveat])

    def _in_full(self) -> str:
        ours, theirs = self.usable
        usable = f"BOTH gave a usable design in {ours} runs, and BO in {theirs}."
        if self.futile:
            sentences = [f"Neither gives {self._lacking}.", usable]
            if self.by_objective and self.by_objective.winner:
                ahead = self.by_objective.winner
                sentences.append(f"By their own objective alone, {ahead} is ahead.")
        else:
            sentences = [str(self.outcome)]
            counts = (each.split(" of ") for each in self.usable)
            if any(good != runs for good, runs in counts):
                sentences.append(usable)
        return " ".join([*sentences, *self._from_expert()])

    def _from_expert(self) -> list[str]:
        if not self.expert:
            return []
        label, best = self.expert
        gaps = []
        for side, median in zip(SIDES.values(), self.outcome.medians, strict=True):
            gap = (median - best) / abs(best) if best else math.nan
            if math.isfinite(gap):
                gaps.append(f"{side} is {in_words(100 * gap)}")
        expert = f"The best classical method here, '{label}', has "
        expert += number(self.outcome.score.shown(best))
        return [f"{expert}: {' and '.join(gaps)}." if gaps else f"{expert}."]


def verdict(found: list[Duel]) -> str:
    """The outcome over all problems, in a sentence."""
    outcomes = Counter(each.result for each in found)
    order = sorted(outcomes, key=lambda words: ("better" not in words, "apart" not in words, words))
    opening = f"{TITLE}, with the same number of linear solves"
    if len(found) == 1:
        return f"{opening}: {order[0]}."
    one = len({each.structure for each in found}) == 1
    where = f"{len(found)} {'settings of one structure' if one else 'problems'}"
    parts = "; ".join(f"{words} on {outcomes[words]}" for words in order)
    return f"{opening} on {where}: {parts}."


def duels(contests: list[Contest]) -> list[Duel]:
    """One for each problem on which both have ended, unless they are too many to read."""
    found = [each for each in map(duel, contests) if each]
    return found if len(found) <= _MOST_LINES else []


def duel(contest: Contest) -> Duel | None:
    sides = [label for name in SIDES for label in _labels(contest, name)[:1]]
    if len(sides) < 2 or any("pending" in contest.faults(side) for side in sides):
        return None
    _, sampler = sides
    if without_model([contest], sampler):
        return None
    ranking, *own = (
        Outcome(
            score,
            tuple(float(np.median(contest.finals(side, score))) for side in sides),
            contest.comparisons(score)[sides[0], sides[1]],
        )
        for score in contest.scoring.plotted
    )
    ranking = ranking._replace(noisy=not contest.clear_of_noise(*sides))
    finals = [contest.finals(side, ranking.score) for side in sides]
    usable = tuple(f"{np.isfinite(each).sum()} of {len(each)}" for each in finals)
    medians = [
        (label, float(np.median(contest.finals(label, ranking.score))))
        for name in _EXPERTS
        for label in _labels(contest, name)
    ]
    experts = [(label, median) for label, median in medians if math.isfinite(median)]
    expert = min(experts, key=lambda pair: pair[1], default=None)
    called = dict(zip(sides, SIDES.values(), strict=True))
    short_of_budget = tuple(
        name for side, name in called.items() if (contest.ended[side]["caveat"] != "").mean() > 0.5
    )
    # The noise floor is that of the judge's score, so with a twin F alone decides nothing.
    by_objective = next(iter(own), None) if contest.noise is None else None
    return Duel(
        contest.title,
        contest.structure,
        called,
        ranking,
        usable,
        by_objective,
        expert,
        short_of_budget,
    )


def in_words(percent: float) -> str:
    """A `gap`, such as `2.1% worse`."""
    return f"{abs(percent):,.1f}% {'worse' if percent > 0 else 'better'}"


def _labels(contest: Contest, name: str) -> list[str]:
    """Those of one method; its own name first."""
    found = [m for m, runs in contest.ended.items() if runs["method_name"].iloc[0] == name]
    return sorted(found, key=lambda label: label != name)
