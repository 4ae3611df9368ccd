"""The ranking across problems in words and tables."""

import math
from bisect import bisect
from collections.abc import Sequence

import numpy as np

from analysis import text
from analysis.report.table import Section
from analysis.stats.answer import listed
from analysis.stats.contest import Contest
from analysis.stats.features import FEATURES, features
from analysis.stats.noise import in_percent
from analysis.stats.overall import NEAR, Overall
from analysis.stats.paired import verdict
from analysis.stats.tables import Row
from analysis.stats.terms import without_model

_SHADES = (1.005, 1.02, NEAR, 1.2, 2.0, math.inf)
"""The ratios at which a cell of the matrix takes the next shade."""

RULE = (
    "A method's ratio on a problem is its median score over the best known, so 1 is best. Where it "
    "was skipped, or half its runs are unusable, it counts as worst. Intervals "
    "resample the structures, and p is a signed-rank test over them against the first method."
)
"""How to read the ranking."""
STORED = " * marks our stored runs."
"""What the rule adds if some methods are stored rivals."""
_BY_LADDER = " The ranks are those over all budgets, so the ratios need not be in order."
"""What the rule adds if the ranks are a ladder's."""
_FEATURE_RULES = {
    "bound": "No design can be under the bound on compliance, but it is loose, so that even the "
    "best possible design may lie well above it.",
    "perimeter": "The perimeter is over that of the median method.",
    "fine_score": "The last column is the score on a mesh three times as fine, over the best "
    "there, and shows whether a lead rests on thin members.",
}
"""How to read each column beside the ranking."""


class League:
    def __init__(self, overall: Overall) -> None:
        self.overall = overall
        self.heading = overall.title + versions(overall.contests)
        self.features = features(overall.contests)
        self.rows = [self._row(method) for method in overall.standings]
        self.stored = [m for m, standing in overall.standings.items() if standing.stored]
        self.rule = RULE
        if overall.ranked_by_ladder:
            self.rule += _BY_LADDER
        if self.stored:
            self.rule += STORED
        self.rule += not_ranked(overall.left_out)
        for method in overall.unmodelled:
            self.rule += no_model(method)

    @property
    def sentence(self) -> str:
        return self._lead() + still_pending(self.overall.pending)

    def _lead(self) -> str:
        if all(math.isinf(row["ratio"]) for row in self.rows):
            return "No ranked method has a usable result on most of the problems."
        first = self.rows[0]
        leader = first["method"]
        median = f"a median of {text.ratio(first['ratio'])} times the best known score"
        if math.isinf(first["ratio"]):
            median = "no usable median at this budget"
        if len(self.rows) == 1:
            return f"'{leader}' is the only method in this ranking, with {median}."

        tied = [row["method"] for row in self.rows[1:] if row["rank"] == first["rank"]]
        place = f"shares the first rank with {listed(tied, 'and')}" if tied else "ranks first"
        sentences = [f"'{leader}' {place}, with {median}."]
        lowest = min(self.rows, key=lambda row: row["ratio"])
        if lowest is not first:  # the ranks are those of a ladder
            least = text.ratio(lowest["ratio"])
            sentences.append(f"The lowest median, {least}, is that of '{lowest['method']}'.")
        noise = self.overall.noise
        partners = {other for each in self.overall.contests for other in each.partners(leader)}
        rivals: dict[str, list[str]] = {}
        for rival, p in self.overall.p.items():
            if rival not in partners:
                lead = float(np.median(self.overall.differences(rival, leader)))
                rivals.setdefault(verdict(lead, p, noise), []).append(rival)
        if better := rivals.get("better"):
            sentences.append(f"Problem by problem, '{leader}' loses to {listed(better, 'and')}.")
        if level := rivals.get("not apart"):
            sentences.append(f"These problems do not set '{leader}' apart from {listed(level)}.")
        if (noisy := rivals.get("within noise")) and noise is not None:
            floor = f"the noise floor, which is {in_percent(noise)}"
            sentences.append(f"Its difference from {listed(noisy, 'and')} is within {floor}.")
        if set(rivals) == {"worse"}:
            sentences.append(f"'{leader}' beats every other method in this ranking.")
        return " ".join(sentences)

    def columns(self) -> dict[str, list[str]]:
        count = len(self.overall.problems)
        rows = self.rows
        return {
            "#": [str(row["rank"]) for row in rows],
            "Method": [starred(row) for row in rows],
            "Ratio [95%]": [text.interval(row, "ratio", text.ratio) for row in rows],
            "Worst": [text.ratio(row["worst"]) for row in rows],
            "Usable": [text.share(row["usable"]) for row in rows],
            f"Within {NEAR - 1:.0%}": [f"{row['near']}/{count}" for row in rows],
            "Ran": [f"{row['ran']}/{count}" for row in rows],
            "p": [text.number(row["p_holm"], 2) for row in rows],
        }

    def matrix(self) -> list[tuple[str, str, list[tuple[str, int]]]]:
        """For each problem: its label, its best known score, and each method's ratio and shade."""
        overall = self.overall
        rows = []
        for at, (contest, best) in enumerate(zip(overall.contests, overall.best, strict=True)):
            known = text.number(contest.scoring.ranking.shown(best)) if best < math.inf else "none"
            cells = []
            for method, standing in overall.standings.items():
                ratio = standing.ratios[at]
                if not standing.ran[at]:
                    cells.append(("", -1))
                elif without_model([contest], method):
                    cells.append((f"start-up only: {text.ratio(ratio)}", -1))
                else:
                    cells.append((text.ratio(ratio), bisect(_SHADES, ratio)))
            rows.append((contest.title, known, cells))
        return rows

    def ratios(self) -> list[Row]:
        return [
            {"problem": problem, "method": method, "ratio": standing.ratios[at]}
            | {"usable": standing.usable[at], "solves": standing.solves[at]}
            for at, problem in enumerate(self.overall.problems)
            for method, standing in self.overall.standings.items()
        ]

    def sections(self) -> list[Section]:
        ranking = Section(self.heading, self.columns(), self.rule, self.sentence)
        if not self.features:
            return [ranking]
        methods = list(self.overall.standings)
        columns = {"Method": methods}
        rule = "Each figure is a median over the problems on which the method is usable."
        for name, found in self.features.items():
            columns[FEATURES[name]] = [text.ratio(found[m]) if m in found else "" for m in methods]
            rule += f" {_FEATURE_RULES[name]}"
        return [ranking, Section("Beside the ranking", columns, rule)]

    def _row(self, method: str) -> Row:
        standing = self.overall.standings[method]
        worst = int(standing.ratios.argmax())
        judged = standing.usable[~np.isnan(standing.usable)]
        return {
            "method": method,
            "rank": self.overall.ranks[method],
            **standing.median.named("ratio"),
            "worst": standing.ratios[worst],
            "worst_problem": self.overall.problems[worst],
            "usable": judged.mean() if len(judged) else math.nan,
            "near": int((standing.ratios <= NEAR).sum()),
            "ran": int(standing.ran.sum()),
            "p_holm": self.overall.p.get(method, math.nan),
            "stored": standing.stored,
            **{f"{name}_ratio": each.get(method, math.nan) for name, each in self.features.items()},
        }


def starred(row: Row) -> str:
    """The method's label, with a star if its runs are our stored ones."""
    return f"{row['method']}*" if row["stored"] else str(row["method"])


def not_ranked(methods: list[str]) -> str:
    """A sentence to append, on the methods that a ranking leaves out."""
    if not methods:
        return ""
    return f" Not ranked, for lack of runs on some of these problems: {listed(methods, 'and')}."


def no_model(method: str, where: str = "") -> str:
    """A sentence to append, on a kind of Bayesian optimization that a ranking leaves out."""
    return f" Not ranked{where}, as its model chose no sample in most runs: '{method}'."


def still_pending(runs: int) -> str:
    """A sentence to append, on the runs that have not ended."""
    if not runs:
        return ""
    return f" With {text.count(runs, 'run')} pending, only the finished problems count."


def versions(contests: Sequence[Contest]) -> str:
    """Such as ` (catalogue version 2)`, for what the problems are taken from."""
    known = [each.known for each in contests if each.known]
    named = {
        f"draws version {k['draws']}"
        if "draws" in k
        else f"catalogue version {k.get('version', 1)}"
        for k in known
    }
    return f" ({', '.join(sorted(named))})" if named else ""
