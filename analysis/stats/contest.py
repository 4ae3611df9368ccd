"""All methods on one problem: their samples, ranking, comparisons and running times."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.io.earlier_releases import infer_judge
from analysis.io.format import OBJECTIVE_SCORE, Record
from analysis.palette import Style, styles
from analysis.results import Results
from analysis.stats import intervals
from analysis.stats.curves import Curve, Progress
from analysis.stats.intervals import Comparison, Sample
from analysis.stats.noise import Pair, separation, stands_clear
from analysis.stats.scores import Score, column, completed, scoring, states_usability
from analysis.stats.targets import RunningTime, running_time, targets

_ENDED = ("ok", "diverged", "failed")
"""The statuses of the runs that count."""
_BY_OBJECTIVE = {
    "ranking": OBJECTIVE_SCORE,
    "beside": [],
    "rule": "Ranked by F, as no judge names another score.",
}
"""How runs are ranked that have no judge, or a plain function as theirs."""
_SETTINGS = {
    "tune",
    "bounds",
    "start",
    "protocol",
    "design",
    "noise",
    "solver",
    "optimizer",
    "replay",
    "mesh",
    "grid",
    "volume",
    "limit",
    "min_width",
    "min_buckling",
    "compliance_cap",
    "pad",
    "thresholded",
    "threshold",
    "weight",
    "outer_beta",
    "normalize",
    "beta_field",
    "regions",
    "constraints",
    "inner_form",
    "q",
    "round_corners",
    "version",
    "finer",
    "brief",
}
"""The keys of a problem that leave its structure the same."""


class Contest:
    """The runs of one problem.

    Attributes:
        title: The problem's label, and whether its runs are `replayed`.
        identity: The same for problems that differ only in budget.
        structure: The same for problems that are one structure in several settings.
        known: The best known score and the stored rivals, if there are any.
        planned: All its runs, with a column `fault`.
        ended: By method, the runs that count: all but the skipped and the pending.
        names: By label, the name of each planned method.
        rivals: The stored runs of the methods that the suite does not run itself.
        pairs: Each twin with its original.
        typical_noise: The noise floor across the problems that have this budget, if any has a twin.
        best_of_all: The best score with the methods that a report leaves out, if it does.
        usability_known: False if there are designs, and no judge says whether they are usable.
    """

    def __init__(self, results: Results, problem: str, style: dict[str, Style]) -> None:
        self.results = results
        self.problem = problem
        self.style = style
        runs = results.runs[results.runs["problem"] == problem]
        self.identity = results.identities[problem]
        self.known = results.known.get(problem, {})
        self.replayed = bool(runs["replayed"].any())
        self.title = f"{problem} (replayed)" if self.replayed else problem
        present = list(runs[results.scores].select_dtypes(float).dropna(axis=1, how="all"))
        judge = results.judges.get(problem) or infer_judge(present, runs["problem_name"].iloc[0])
        self.usability_known = states_usability(runs) or not (runs["status"] == "ok").any()
        runs = runs.assign(**completed(runs))
        self.scoring = scoring(runs, judge or _BY_OBJECTIVE, present)
        self.planned = runs.assign(fault=self.scoring.faults(runs))
        self.budget = int(runs["budget"].max())
        self._counted = self.planned[self.planned["status"].isin(_ENDED)]
        by_method = self._counted.groupby("method", sort=False)
        self.ended: dict[str, pd.DataFrame] = dict(iter(by_method))
        self._methods = self._counted["method"].to_numpy()
        self._finals: dict[str, np.ndarray] = {}
        self._comparisons: dict[str, dict[tuple[str, str], Comparison]] = {}
        records = {run: results.record(run) for run in self._counted["run"]}
        self.judged_again = {
            run: r["scores"] for run, r in records.items() if "earlier_scores" in r
        }
        self.names: dict[str, str] = dict(zip(runs["method"], runs["method_name"], strict=True))
        field = self.known.get("field", {})
        self.rivals: dict[str, list[Record]] = {m: field[m] for m in field if m not in self.names}
        self._settings: dict[str, Record] = {}
        for run, method in zip(self._counted["run"], self._methods, strict=True):
            self._settings.setdefault(method, records[run].get("settings", {}))
        self.structure = self._structure()
        self.pairs = [*self._own_pairs(), *self._stored_pairs()]
        self.typical_noise: float | None = None
        self.best_of_all = np.inf

    def options(self, method: str) -> Record:
        """Its name and the options that are not at their default; none until a run has ended."""
        return dict(self._settings.get(method, {}).get("method", {}))

    @property
    def protocol(self) -> str:
        settings = next(iter(self._settings.values()), {})
        return str(settings.get("problem", {}).get("protocol", "paper"))

    def _own_pairs(self) -> Iterator[Pair]:
        score = self.scoring.ranking
        for twin in self.ended:
            options = self.options(twin)
            if not options.pop("twin", False):
                continue
            for original in self.ended:
                if self.options(original) == options and self._match(original, twin):
                    yield Pair(
                        original, twin, self.finals(original, score), self.finals(twin, score)
                    )
                    break

    def _match(self, first: str, second: str) -> bool:
        """Whether the two have ended the same runs, in the same order."""
        keys = [
            self.ended[each][["seed", "init", "start"]].to_csv(index=False)
            for each in (first, second)
        ]
        return bool(keys[0] == keys[1])

    def _stored_pairs(self) -> Iterator[Pair]:
        field = self.known.get("field", {})
        for twin, runs in self.rivals.items():
            original = runs[0].get("terms", {}).get("twin_of")
            if original in field:
                yield Pair(original, twin, _stored_finals(field[original]), _stored_finals(runs))

    def partners(self, method: str) -> set[str]:
        """The method's twin or its original, which is no rival to it."""
        pairs = [{each.original, each.twin} for each in self.pairs]
        return {other for pair in pairs if method in pair for other in pair - {method}}

    @property
    def own_noise(self) -> float | None:
        """How far a twin ends from its original here; of several, the furthest."""
        return max((each.difference(self.scoring.ranking) for each in self.pairs), default=None)

    @property
    def noise(self) -> float | None:
        """The noise floor. A twin may end close by chance, so it is at least the typical one."""
        floors = [each for each in (self.own_noise, self.typical_noise) if each is not None]
        return max(floors, default=None)

    def clear_of_noise(self, first: str, second: str) -> bool:
        """Whether the medians of two methods are further apart than the noise floor."""
        score = self.scoring.ranking
        ours, theirs = (float(np.median(self.finals(each, score))) for each in (first, second))
        return stands_clear(separation(ours, theirs, score), self.noise)

    def _structure(self) -> str:
        """The problem's keys without its `_SETTINGS`; its identity while no run has a record."""
        records = map(self.results.record, self.planned["run"])
        settings = (record.get("settings", {}).get("problem") for record in records)
        keys = next(filter(None, settings), {"identity": self.identity})
        return json.dumps({k: keys[k] for k in sorted(keys.keys() - _SETTINGS)})

    @cached_property
    def progress(self) -> dict[str, Progress]:
        return {
            run: Progress(self.results.history(run), status != "ok", self.judged_again.get(run))
            for run, status in zip(self._counted["run"], self._counted["status"], strict=True)
        }

    @property
    def pending(self) -> int:
        return int((self.planned["status"] == "pending").sum())

    def finals(self, method: str, score: Score) -> np.ndarray:
        """The score of each of the method's runs; `inf` for those that count as worst."""
        if score.name not in self._finals:
            self._finals[score.name] = score.final(self._counted)
        return np.asarray(self._finals[score.name][self._methods == method])

    def sample(self, method: str, score: Score) -> Sample:
        designs = self.ended[method]["init"].to_numpy(int, na_value=-1)
        return Sample(self.finals(method, score), designs, method in self.exact)

    @cached_property
    def exact(self) -> set[str]:
        """The methods with one planned run, which neither a seed nor an `init` would change."""
        alone = self.planned.drop_duplicates("method", keep=False)
        return set(alone["method"][alone["seed"].isna() & alone["init"].isna()])

    @cached_property
    def ranks(self) -> dict[str, int]:
        """The methods from best to worst. Ties share a rank."""
        return ranks_by({method: self._sort_key(method) for method in self.ended})

    def _sort_key(self, method: str) -> tuple[float, ...]:
        """By the median; among equals by the share of unusable runs, then by the stress ratio."""
        values = self.finals(method, self.scoring.ranking)
        ratios = self._stress_ratios(method)
        return (float(np.median(values)), float(np.isinf(values).mean()), *map(np.median, ratios))

    def _stress_ratios(self, method: str) -> list[np.ndarray]:
        return [self.finals(method, s) for s in self.scoring.beside if s.targets == "limit"]

    def faults(self, method: str) -> Counter[str]:
        """How many of the method's runs have each fault."""
        return Counter(f for f in self.planned["fault"][self.planned["method"] == method] if f)

    def best_to_worst(self, method: str) -> pd.DataFrame:
        """The method's runs by their score; equal ones by the stress ratio, then by F."""
        runs = self.ended[method]
        ranking = self.finals(method, self.scoring.ranking)
        keys = (column(runs, "objective"), *self._stress_ratios(method), ranking)
        return runs.iloc[np.lexsort(keys)]

    def comparisons(self, score: Score) -> dict[tuple[str, str], Comparison]:
        """Every method against every other."""
        if score.name not in self._comparisons:
            samples = {method: self.sample(method, score) for method in self.ranks}
            found = {}
            for first, second in combinations(samples, 2):
                found[first, second] = intervals.compare(samples[first], samples[second])
                found[second, first] = found[first, second].reversed()
            self._comparisons[score.name] = found
        return self._comparisons[score.name]

    def curves(self, method: str, score: Score) -> list[Curve]:
        return [self.progress[run].curve(score) for run in self.ended[method]["run"]]

    def targets(self, score: Score) -> np.ndarray:
        return targets(score, score.final(self._counted))

    def crossings(self, method: str, score: Score) -> np.ndarray:
        """The first crossings, by run and target. A run that counts as worst reaches nothing."""
        levels = self.targets(score)
        found = np.array([curve.crossings(levels) for curve in self.curves(method, score)])
        return np.where(np.isinf(self.finals(method, score))[:, None], np.inf, found)

    def running_times(self, method: str, score: Score) -> list[RunningTime]:
        """One for each target. A run that counts as worst costs the whole budget."""
        charged = column(self.ended[method], "charged")
        spent = np.where(np.isinf(self.finals(method, score)), self.budget, charged)
        return [running_time(each, spent) for each in self.crossings(method, score).T]


def ranks_by(keys: Mapping[str, tuple[float, ...]]) -> dict[str, int]:
    """The methods from the least key to the greatest. Ties share a rank."""
    ordered = sorted(keys, key=keys.__getitem__)
    return {method: 1 + sum(key < keys[method] for key in keys.values()) for method in ordered}


def contests(results: Results) -> list[Contest]:
    """One for each problem, in the order of the suites."""
    runs = results.runs
    stored = {label: label for known in results.known.values() for label in known.get("field", {})}
    style = styles(stored | dict(zip(runs["method"], runs["method_name"], strict=True)))
    found = [Contest(results, problem, style) for problem in runs["problem"].unique()]
    for budget in {each.budget for each in found}:
        level = [each for each in found if each.budget == budget]
        typical = noise_floor(level)
        for each in level:
            each.typical_noise = typical
    return found


def noise_floor(contests: Sequence[Contest]) -> float | None:
    """The median over the structures of how far a twin ends from its original, if there is one."""
    known = {each: noise for each in contests if (noise := each.own_noise) is not None}
    return float(np.median(by_structure(list(known), list(known.values())))) if known else None


def _stored_finals(runs: list[Record]) -> np.ndarray:
    return np.array([np.inf if run["final"] is None else run["final"] for run in runs])


def by_structure(contests: Sequence[Contest], values: Sequence[float] | np.ndarray) -> np.ndarray:
    """From a value for each problem, the median of each structure. Only those are independent."""
    groups: dict[str, list[float]] = {}
    for contest, value in zip(contests, values, strict=True):
        groups.setdefault(contest.structure, []).append(value)
    return np.array([np.median(group) for group in groups.values()])
