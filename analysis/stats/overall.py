"""One ranking across problems, by each score's ratio to the best known."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.io.format import Record
from analysis.palette import styles
from analysis.stats.contest import Contest
from analysis.stats.curves import Curve
from analysis.stats.intervals import Estimate, Sample, median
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
        return cls(final, np.array(record["charged"], float), np.array(record["best"], float))


def traces(contest: Contest) -> dict[str, list[Trace]]:
    """Those of each method's runs."""
    score = contest.scoring.ranking
    return {
        method: list(map(Trace.of, contest.finals(method, score), contest.curves(method, score)))
        for method in contest.ended
    }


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
        solves: The median charge at which its runs came `NEAR` the best known.
        usable: The share of its runs that are; 0 where it has none.
        ran: Where it has runs.
        stored: Some of its runs are the catalogue's stored ones.
    """

    ratios: np.ndarray
    solves: np.ndarray
    usable: np.ndarray
    ran: np.ndarray
    stored: bool = False

    @cached_property
    def median(self) -> Estimate:
        """Its interval resamples the problems."""
        return median(Sample(self.ratios))

    @property
    def key(self) -> tuple[float, ...]:
        """No entry falls when a ratio rises, but after an earlier one has risen."""
        lost = np.isinf(self.ratios)
        return self.median.value, lost.sum(), np.log(self.ratios[~lost]).sum()


class Overall:
    """The `standings` of all methods on these problems, best first."""

    def __init__(self, contests: Sequence[Contest]) -> None:
        self.contests, self.problems = list(contests), [each.problem for each in contests]
        self.best: list[float] = []
        found: dict[str, Standing] = {}
        for place, contest in enumerate(contests):
            own, score = traces(contest), contest.scoring.ranking
            known = contest.results.known.get(contest.problem, {})
            planned = set(contest.planned["method"])
            field = {m: list(map(Trace.stored, runs)) for m, runs in known.get("field", {}).items()}
            entered = {m: runs for m, runs in field.items() if m not in planned} | own
            finals = [trace.final for runs in entered.values() for trace in runs]
            self.best.append(best := min([known.get("best", np.inf), *finals]))
            for method in dict.fromkeys([*contest.planned["method"], *entered]):
                standing = found.setdefault(method, _absent(len(contests)))
                if runs := entered.get(method):
                    ratios = ratio(np.array([trace.final for trace in runs]), best, score)
                    near = [t.charged[ratio(t.best, best, score) <= NEAR] for t in runs]
                    standing.ratios[place] = np.median(ratios)
                    standing.solves[place] = np.median([at.min(initial=np.inf) for at in near])
                    standing.usable[place] = np.mean([np.isfinite(t.final) for t in runs])
                    standing.ran[place] = True
                    standing.stored |= method not in own
        self.standings = dict(sorted(found.items(), key=lambda item: item[1].key))
        self.style = styles(list(self.standings)) | contests[0].style

    @property
    def title(self) -> str:
        title = f"Across {count(len(self.problems), 'problem')}"
        if replayed := sum(each.replayed for each in self.contests):
            title += f", {'all' if replayed == len(self.problems) else replayed} replayed"
        return title

    @property
    def versions(self) -> list[int]:
        """Those of the catalogue that its entries among the problems come from."""
        known = [each.results.known.get(each.problem) for each in self.contests]
        return sorted({each.get("version", 1) for each in known if each})

    def rank(self, method: str) -> int:
        return 1 + sum(each.key < self.standings[method].key for each in self.standings.values())

    def differences(self, method: str, other: str) -> np.ndarray:
        """The logarithm of one's ratio over the other's, on each problem; 0 where both failed."""
        first, second = (np.log(self.standings[m].ratios) for m in (method, other))
        return np.subtract(first, second, out=np.zeros(len(first)), where=first != second)

    @cached_property
    def p(self) -> dict[str, float]:
        """Each method against the first, by a signed-rank test over problems, after Holm."""
        leader, *rivals = self.standings
        tests = [signed_rank(self.differences(rival, leader)) for rival in rivals]
        return dict(zip(rivals, holm(tests).tolist(), strict=True))


def _absent(count: int) -> Standing:
    ratios, solves = np.full((2, count), np.inf)
    return Standing(ratios, solves, np.zeros(count), np.zeros(count, bool))
