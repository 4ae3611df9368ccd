"""Methods on the same problems at several budgets: how many solves each needs to be reliable."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.results import Results
from analysis.stats.contest import Contest, by_structure, contests, ranks_by
from analysis.stats.entrants import entrants, finished, methods, unmodelled
from analysis.stats.intervals import Estimate, draws, estimate, quantile
from analysis.stats.overall import NEAR, Trace, across, best_known, ratio
from analysis.stats.scores import column
from analysis.stats.tables import Row

RELIABLE = 0.9
"""The share of the problems on which a method must be `NEAR` the best known."""

_ENDS = ("", "_low", "_high")
"""The suffixes of the columns of a value, and of the two ends of its interval."""
_COLUMNS = [
    "method",
    "rank",
    "stored",
    *(f"needs{end}" for end in _ENDS),
    "budget",
    *(f"{name}{end}" for name in ("median", "decile", "within", "unusable") for end in _ENDS),
    "perimeter",
    *(f"exchange{end}" for end in _ENDS),
]
"""Those of `ladder.csv`."""


class Entry(NamedTuple):
    """A method's runs on one problem at one budget.

    Attributes:
        ratios: To the best known; `inf` if a run is unusable, failed or was skipped.
        perimeter: The median of its usable runs, over that of the median method.
    """

    ratios: np.ndarray
    perimeter: float


_ABSENT = Entry(np.array([np.inf]), math.nan)
"""The entry of a method that has no run on a problem."""


class Rung(NamedTuple):
    """A method at one budget. An array has the value on the problems, then on each resample."""

    median: np.ndarray
    decile: np.ndarray
    within: np.ndarray
    unusable: np.ndarray
    perimeter: float


class Ladder:
    """The problems that ran at the same budgets, and the stored rivals on them.

    Only the `finished` problems count, of which there must be one, and at each budget only the
    `entrants`.

    Attributes:
        rungs: By method, best first, and by the budgets at which it has runs.
        ranks: By method, best first.
        left_out: The methods that have runs on only some of the problems, at every budget.
        unmodelled: By method, the budgets at which it has no rung, as its model chose no sample.
        stored: The methods that are stored rivals.
        reference: The label of BOTH, against which the exchange rates are taken.
    """

    def __init__(self, contests: Sequence[Contest]) -> None:
        self.pending = sum(each.pending for each in contests)
        contests = finished(contests)
        self.usability_known = any(each.usability_known for each in contests)
        self.contests = list(contests)
        self.title = across(contests)
        self.style = {m: style for each in contests for m, style in each.style.items()}
        self.budgets = sorted({each.budget for each in contests})
        self.structures = list(dict.fromkeys(each.structure for each in contests))
        names = {method: name for each in contests for method, name in each.names.items()}
        self._best = best_known(contests)
        self._entries = {each: _entries(each, self._best[each.identity]) for each in contests}
        self.unmodelled: dict[str, list[int]] = {}
        self.rungs: dict[str, dict[int, Rung]] = {}
        for budget in self.budgets:
            level = [each for each in contests if each.budget == budget]
            for method in unmodelled(level):
                self.unmodelled.setdefault(method, []).append(budget)
            for method in entrants(level):
                self.rungs.setdefault(method, {})[budget] = self._rung(method, level)
        self.ranks = ranks_by({method: self._key(method) for method in self.rungs})
        self.rungs = {method: self.rungs[method] for method in self.ranks}
        self.left_out = [m for m in methods(contests) if m not in [*self.ranks, *self.unmodelled]]
        self.stored = [method for method in self.rungs if method not in names]
        called = [m for m in self.rungs if m.casefold() == "both"]
        relabelled = [m for m in self.rungs if names.get(m) == "both"]
        self.reference = next(iter(called + relabelled), "")

    def needs(self, method: str) -> np.ndarray:
        """The main score: the least budget whose ninth decile is `NEAR`; `inf` if there is none."""
        rungs = self.rungs[method].items()
        return np.min([np.where(each.decile <= NEAR, at, np.inf) for at, each in rungs], axis=0)

    def matches(self, method: str, target: np.ndarray) -> np.ndarray:
        """The solves at which the median falls to `target`; `inf` if it never does.

        Between two budgets, both the ratio and the solves are interpolated in their logarithms.
        """
        solves = np.full(len(target), np.inf)
        last_budget = 0
        last_median = np.full(len(target), np.inf)
        for budget, rung in self.rungs[method].items():
            reached = np.isinf(solves) & np.isfinite(rung.median) & (rung.median <= target)
            solves[reached] = budget
            between = reached & np.isfinite(last_median)
            median = rung.median[between]
            share_back = np.log(target[between] / median) / np.log(last_median[between] / median)
            solves[between] *= (last_budget / budget) ** share_back
            last_budget = budget
            last_median = rung.median
        return solves

    def rows(self) -> Iterator[Row]:
        """A row for each method and budget; see `ladder`."""
        for method, rungs in self.rungs.items():
            first = {"method": method, "rank": self.ranks[method], "stored": method in self.stored}
            first |= self.estimate(self.needs(method)).named("needs")
            for budget, rung in rungs.items():
                row = first | {"budget": budget}
                for name in ("median", "decile", "within", "unusable"):
                    row |= self.estimate(getattr(rung, name)).named(name)
                if not self.usability_known:
                    row |= Estimate(math.nan).named("unusable")
                rate = Estimate(math.nan)
                other = self.rungs.get(self.reference, {}).get(budget)
                if other and method != self.reference and np.isfinite(other.median[0]):
                    rate = self.estimate(self.matches(method, other.median) / budget)
                yield row | {"perimeter": rung.perimeter} | rate.named("exchange")

    def ratios(self) -> Iterator[Row]:
        """A row for each problem, budget and method, with the median over its runs."""
        for contest, entries in self._entries.items():
            for method in filter(entries.__contains__, self.ranks):
                if contest.budget in self.unmodelled.get(method, ()):
                    continue
                entry = entries[method]
                where = {"problem": contest.problem, "budget": contest.budget, "method": method}
                yield where | {"ratio": np.median(entry.ratios), "perimeter": entry.perimeter}

    def by_structure(self, level: Sequence[Contest]) -> dict[str, np.ndarray]:
        """For each method with a rung at the budget of these problems, its median ratios."""
        found = {}
        for method, rungs in self.rungs.items():
            if level[0].budget in rungs:
                entries = [self._entries[each].get(method, _ABSENT) for each in level]
                found[method] = by_structure(level, [np.median(each.ratios) for each in entries])
        return found

    def noisy_share(self, budget: int) -> float | None:
        """The share of the problems on which only one of a twin and its original is `NEAR`."""
        level = [each for each in self.contests if each.budget == budget and each.pairs]
        if not level:
            return None
        shares = [_disagreement(each, self._best[each.identity]) for each in level]
        return float(by_structure(level, shares).mean())

    def estimate(self, values: np.ndarray) -> Estimate:
        return estimate(values, len(self.structures))

    def _rung(self, method: str, level: list[Contest]) -> Rung:
        """Each structure weighs the same, so that seeds neither add weight nor hide a failure."""
        entries = [self._entries[each].get(method, _ABSENT) for each in level]
        runs = [len(entry.ratios) for entry in entries]
        structure = np.array([self.structures.index(each.structure) for each in level])
        problems_of_structure = np.bincount(structure)[structure]
        share_of_run = 1 / problems_of_structure / runs / len(self.structures)
        times_drawn = draws(len(self.structures))[:, structure]
        weights = np.repeat(times_drawn * share_of_run, runs, axis=1)

        ratios = np.concatenate([entry.ratios for entry in entries])
        order = np.argsort(ratios)
        ratios = ratios[order]
        weights = weights[:, order]
        lower_median = quantile(ratios, weights, 0.5)
        upper_median = quantile(ratios[::-1], weights[:, ::-1], 0.5)
        return Rung(
            median=(lower_median + upper_median) / 2,
            decile=quantile(ratios, weights, RELIABLE),
            within=(weights @ (ratios <= NEAR)).round(12),
            unusable=(weights @ np.isinf(ratios)).round(12),
            perimeter=_known_median([entry.perimeter for entry in entries]),
        )

    def _key(self, method: str) -> tuple[float, ...]:
        """Equal needs are ordered by how well the methods do there, or at their last budget."""
        needs = self.needs(method)[0]
        rungs = self.rungs[method]
        rung = rungs[max(rungs) if math.isinf(needs) else int(needs)]
        return needs, -rung.within[0], rung.decile[0], rung.median[0]


def on_ladder(contests: Sequence[Contest]) -> list[Contest]:
    """The largest group of problems that ran at the same budgets, if those are two or more."""
    budgets: dict[str, frozenset[int]] = {}
    for each in contests:
        budgets[each.identity] = budgets.get(each.identity, frozenset()) | {each.budget}
    groups = Counter(each for each in budgets.values() if len(each) > 1)
    largest = max(groups, key=groups.__getitem__, default=None)
    return [each for each in contests if budgets[each.identity] == largest]


def ladder(results: Results) -> pd.DataFrame:
    """The ranking over a ladder of budgets, as in `ladder.csv`, with the stored rivals.

    Scores are ratios to the best known, and unusable, failed or skipped runs are infinitely bad.
    Only problems with no pending run count, so the table has no rows until one is finished. A
    method that is planned on only some of the problems is left out. Bayesian optimization has no
    row at a budget where its model chose no sample in most runs.

    Returns:
        A row for each `method` and `budget`, best method first. `needs` is the least budget at
        which it is within 5% on nine problems in ten, or `inf`, and gives its `rank`. `median` and
        `decile`, the ninth, are of its ratios. `within` and `unusable` are shares of the problems.
        `perimeter` is over the median method's. `exchange` is the solves that it needs to match
        the median of BOTH at this budget, over this budget. Columns that end in `_low` and `_high`
        hold 95% intervals, which resample the problems.

    Raises:
        ValueError: If no problem ran at several budgets.

    Examples:
        >>> table = analysis.ladder(analysis.load("results/reference/classical"))
        >>> table["budget"].unique().tolist()
        [600, 2000]
    """
    found = on_ladder(contests(results))
    if not found:
        raise ValueError(
            "no problem ran at several budgets; give the suite a list, such as budget = [50, 200]"
        )
    rows = list(Ladder(found).rows()) if finished(found) else []
    return pd.DataFrame(rows, columns=_COLUMNS)


def _entries(contest: Contest, best: float) -> dict[str, Entry]:
    """By method, on a problem that is finished."""
    score = contest.scoring.ranking
    runs = contest.planned
    labels = runs["method"].to_numpy()
    finals, lengths = (
        {method: values[labels == method] for method in dict.fromkeys(labels)}
        for values in (score.final(runs), column(runs, "perimeter"))
    )
    for method, stored in contest.rivals.items():
        finals[method] = np.array([Trace.stored(run).final for run in stored])
        lengths[method] = np.array([run.get("perimeter") for run in stored], float)
    perimeters = {m: _known_median(lengths[m][np.isfinite(finals[m])]) for m in finals}
    usual = _known_median(list(perimeters.values())) or math.nan
    return {m: Entry(ratio(finals[m], best, score), perimeters[m] / usual) for m in finals}


def _disagreement(contest: Contest, best: float) -> float:
    """The share of a twin's runs that are on the other side of `NEAR` than the original's."""

    def near(finals: np.ndarray) -> np.ndarray:
        return ratio(finals, best, contest.scoring.ranking) <= NEAR

    return max(float((near(each.originals) != near(each.twins)).mean()) for each in contest.pairs)


def _known_median(values: Sequence[float] | np.ndarray) -> float:
    return math.nan if np.isnan(values).all() else float(np.nanmedian(values))
