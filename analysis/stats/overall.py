"""One ranking across problems, by each score's ratio to the best known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.io.format import Record
from analysis.stats.contest import Contest, by_structure, noise_floor, ranks_by
from analysis.stats.curves import Curve
from analysis.stats.entrants import entrants, finished, methods, unmodelled
from analysis.stats.intervals import Estimate, Sample, median, subtract
from analysis.stats.rank_tests import holm, signed_rank
from analysis.stats.scores import Score
from analysis.text import count

NEAR = 1.05
"""A problem counts as solved within this ratio of the best known."""


class Trace(NamedTuple):
    """A run's last score, and the charges at which its best so far fell. Lower is better."""

    final: float
    charged: np.ndarray
    best: np.ndarray

    @classmethod
    def of(cls, final: float, curve: Curve) -> "Trace":
        best = np.minimum.accumulate(np.append(np.inf, curve.values))
        fell = (best[1:] < best[:-1]) & np.isfinite(final)
        return cls(float(final), curve.costs["charged"][fell], best[1:][fell])

    @classmethod
    def stored(cls, record: Record) -> "Trace":
        final = np.inf if record["final"] is None else record["final"]
        return cls(final, *(np.array(record.get(key, ()), float) for key in ("charged", "best")))


def traces(contest: Contest) -> dict[str, list[Trace]]:
    """Those of each method's runs."""
    score = contest.scoring.ranking
    return {
        method: list(map(Trace.of, contest.finals(method, score), contest.curves(method, score)))
        for method in contest.ended
    }


def best_known(contests: Sequence[Contest]) -> dict[str, float]:
    """By a problem's identity, the best score that is stored, or that any run has at any budget."""
    best: dict[str, float] = {}
    for each in contests:
        own = [each.finals(method, each.scoring.ranking).min() for method in each.ended]
        stored = [Trace.stored(run).final for runs in each.rivals.values() for run in runs]
        known = min(each.known.get("best", np.inf), each.best_of_all)
        best[each.identity] = min(best.get(each.identity, np.inf), known, *own, *stored)
    return best


def across(contests: Sequence[Contest]) -> str:
    """Such as `Across 8 problems on 2 structures`."""
    problems = {each.identity for each in contests}
    title = f"Across {count(len(problems), 'problem')}"
    structures = len({each.structure for each in contests})
    if structures < len(problems):
        title += f" on {count(structures, 'structure')}"
    if replayed := len({each.identity for each in contests if each.replayed}):
        title += f", {'all' if replayed == len(problems) else replayed} replayed"
    return title


def ratio(values: np.ndarray, best: float, score: Score) -> np.ndarray:
    """1 at `best`, and above it for worse values, whatever the score's sign and direction."""
    if np.isinf(best):
        return np.full(len(values), np.inf)
    if score.targets != "relative" or best == 0:
        return 1 + (values - best)
    if score.higher and best < 0:  # so that half the best is a ratio of 2, as twice is for a cost
        return np.divide(best, values, out=np.full(len(values), np.inf), where=values < 0)
    return 1 + (values - best) / abs(best)


@dataclass
class Standing:
    """One method, with a value for each problem. Where it has no usable median, that is `inf`.

    Attributes:
        ratios: The median over its runs.
        solves: Where its ratio is `NEAR`, the median charge at which its runs got there, and
            otherwise `inf`. It is NaN if such a run has no curve.
        usable: The share of its runs that are; 0 where it has none, and NaN where no judge says.
        ran: Where it has runs.
        stored: Some of its runs are stored rivals.
        by_structure: The median of `ratios` for each structure, which is what tests count.
    """

    ratios: np.ndarray
    solves: np.ndarray
    usable: np.ndarray
    ran: np.ndarray
    by_structure: np.ndarray
    stored: bool = False

    @cached_property
    def median(self) -> Estimate:
        """Its interval resamples the structures."""
        return median(Sample(self.by_structure))

    @property
    def key(self) -> tuple[float, ...]:
        """No entry falls when a ratio rises, but after an earlier one has risen."""
        lost = np.isinf(self.ratios)
        return self.median.value, lost.sum(), np.log(self.ratios[~lost]).sum()


class Overall:
    """The `standings` of the `entrants` on the `finished` problems, of which there must be one.

    Args:
        contests: The problems.
        others: They are not ranked, but may hold a problem's best score at another budget.
        ranks: Those of a ladder of the same problems, which then hold here too.

    Attributes:
        standings: By method, best first.
        left_out: The methods that have runs on only some of the problems.
        unmodelled: Those that are left out as their model chose no sample.
        noise: The noise floor, if there is a twin.
        pending: The number of runs that have not ended.
    """

    def __init__(
        self,
        contests: Sequence[Contest],
        others: Sequence[Contest] = (),
        ranks: Mapping[str, int] | None = None,
    ) -> None:
        every = [*contests, *others]
        self.pending = sum(each.pending for each in every)
        self.contests = [each for each in finished(every) if each not in others]
        self.problems = [each.problem for each in self.contests]
        self.title = across(self.contests)
        self.style = {m: style for each in self.contests for m, style in each.style.items()}
        self.structures = len({each.structure for each in self.contests})
        known = best_known(every)
        self.best = [known[each.identity] for each in self.contests]

        found = {method: _absent(len(self.contests)) for method in entrants(self.contests)}
        self.unmodelled = unmodelled(self.contests)
        self.left_out = [m for m in methods(self.contests) if m not in [*found, *self.unmodelled]]
        self.noise = noise_floor(self.contests)
        for place in range(len(self.contests)):
            self._enter(place, found)
        for standing in found.values():
            standing.by_structure = by_structure(self.contests, standing.ratios)
        self.ranked_by_ladder = ranks is not None
        self.ranks = ranks or ranks_by({method: each.key for method, each in found.items()})
        self.standings = {method: found[method] for method in self.ranks if method in found}

    @property
    def has_curves(self) -> bool:
        """Whether it is known when every method came `NEAR` the best known."""
        return not any(np.isnan(each.solves).any() for each in self.standings.values())

    def _enter(self, place: int, standings: dict[str, Standing]) -> None:
        """Fill in each method's values on one problem."""
        contest = self.contests[place]
        best = self.best[place]
        stored = {m: list(map(Trace.stored, runs)) for m, runs in contest.rivals.items()}
        entered = stored | traces(contest)
        for method, standing in standings.items():
            if runs := entered.get(method):
                finals = np.array([trace.final for trace in runs])
                standing.ratios[place] = np.median(ratio(finals, best, contest.scoring.ranking))
                standing.usable[place] = np.isfinite(finals).mean()
                standing.ran[place] = True
                standing.stored |= method in stored
                if standing.ratios[place] <= NEAR:
                    charges = [_solved_at(trace, best, contest) for trace in runs]
                    standing.solves[place] = np.median(charges)
            if not contest.usability_known:
                standing.usable[place] = np.nan

    def differences(self, method: str, other: str) -> np.ndarray:
        """The logarithm of one's ratio over the other's, by structure; 0 where both failed."""
        return subtract(*(np.log(self.standings[m].by_structure) for m in (method, other)))

    @cached_property
    def p(self) -> dict[str, float]:
        """Each method against the first, by a signed-rank test over structures, after Holm."""
        leader, *others = self.standings
        tests = [signed_rank(self.differences(other, leader)) for other in others]
        return dict(zip(others, holm(tests).tolist(), strict=True))


def _solved_at(trace: Trace, best: float, contest: Contest) -> float:
    """The charge at which a run first came `NEAR`. One that ends further off costs the budget."""
    score = contest.scoring.ranking
    if ratio(np.array([trace.final]), best, score)[0] > NEAR:
        return contest.budget
    if not len(trace.charged):
        return np.nan
    return float(trace.charged[ratio(trace.best, best, score) <= NEAR].min(initial=contest.budget))


def _absent(count: int) -> Standing:
    ratios, solves = np.full((2, count), np.inf)
    return Standing(ratios, solves, np.zeros(count), np.zeros(count, bool), np.empty(0))
