"""A user's method against each rival, in words and a table."""

from collections.abc import Sequence

import numpy as np

from analysis import text
from analysis.report.league import starred
from analysis.report.table import Columns, Section
from analysis.stats.answer import LEVEL, listed
from analysis.stats.contest import Contest, noise_floor
from analysis.stats.ladder import Ladder
from analysis.stats.noise import in_percent
from analysis.stats.overall import Overall
from analysis.stats.paired import against_each, on_one_problem
from analysis.stats.tables import Row
from analysis.stats.terms import without_model

_ACROSS = (
    "The ratio is the median over the structures of its score over the rival's, so below 1 is "
    "better. p is from a signed-rank test of those pairs"
)
"""How the rule of a table across problems begins."""
_ON_ONE = (
    "The difference is its score less the rival's, in the median. Two exact runs need no test. "
    "Otherwise p is from a rank test, in pairs where they share starting designs"
)
"""The same on one problem."""
_FINDINGS = {"better": "beats", "worse": "loses to"}
"""The verb for each verdict that is a finding."""


class Rivals:
    """The paired tests of the `tested` methods, as the `rows` of a CSV file and as tables."""

    def __init__(self, tested: Sequence[str]) -> None:
        self.rows: list[Row] = []
        self._tested = tested
        self._sections: dict[tuple[str, str], Section] = {}

    def sections(self) -> list[Section]:
        return list(self._sections.values())

    def add_ladder(self, ladder: Ladder) -> None:
        """Test at each budget. A method's table is that of its largest."""
        for budget in ladder.budgets:
            level = [each for each in ladder.contests if each.budget == budget]
            self._add_across(level, ladder.by_structure(level), budget)

    def add_overall(self, overall: Overall) -> None:
        ratios = {method: each.by_structure for method, each in overall.standings.items()}
        self._add_across(overall.contests, ratios, None)

    def add_problem(self, contest: Contest) -> None:
        if contest.pending or len(contest.ranks) < 2:
            return
        for method in filter(contest.ranks.__contains__, self._tested):
            rows = on_one_problem(method, contest)
            rows = [row for row in rows if not without_model([contest], row["against"])]
            if not rows or without_model([contest], method):
                continue
            self.rows += rows
            columns = {
                "Method": [row["against"] for row in rows],
                "Difference [95%]": [text.interval(row, "difference") for row in rows],
                **_verdicts(rows),
                "Test": [row["test"] for row in rows],
            }
            heading = f"'{method}' against each rival, on {contest.title}"
            rule = _rule(_ON_ONE, contest.noise)
            section = Section(heading, columns, rule, _sentence(method, rows))
            self._sections[method, contest.problem] = section

    def _add_across(
        self, contests: Sequence[Contest], ratios: dict[str, np.ndarray], budget: int | None
    ) -> None:
        if len(ratios) < 2:
            return
        stored = {label for each in contests for label in each.rivals}
        floor = noise_floor(contests)
        for method in filter(ratios.__contains__, self._tested):
            rows: list[Row] = [
                {"budget": budget} | row | {"stored": row["against"] in stored}
                for row in against_each(method, ratios, floor)
            ]
            self.rows += rows
            columns = {
                "Method": [starred(row | {"method": row["against"]}) for row in rows],
                "Ratio [95%]": [text.interval(row, "ratio", _ratio) for row in rows],
                **_verdicts(rows),
                "Better on": [str(row["better_on"]) for row in rows],
                "Worse on": [str(row["worse_on"]) for row in rows],
            }
            heading = f"'{method}' against each rival"
            if budget:
                heading += f", with {budget:,} solves"
            section = Section(heading, columns, _rule(_ACROSS, floor), _sentence(method, rows))
            self._sections[method, ""] = section


def users_methods(contests: Sequence[Contest]) -> list[str]:
    """Those from a user's file, and any that is ranked among our stored runs."""
    found = [
        method
        for contest in contests
        for method in contest.ended
        if contest.rivals or "file" in contest.options(method)
    ]
    return list(dict.fromkeys(found))


def _sentence(method: str, rows: list[Row]) -> str:
    parts = []
    for verdict, verb in _FINDINGS.items():
        if rivals := [row["against"] for row in rows if row["verdict"] == verdict]:
            parts.append(f"{verb} {listed(rivals, 'and')}")
    if level := [row["against"] for row in rows if row["verdict"] not in _FINDINGS]:
        parts.append(f"is not set apart from {listed(level)}")
    return f"'{method}' {'. It '.join(parts)}."


def _ratio(value: float) -> str:
    return "best" if value == 0 else text.ratio(value)


def _verdicts(rows: list[Row]) -> Columns:
    return {
        "p": [text.number(row["p_holm"], 2) for row in rows],
        "Verdict": [row["verdict"] for row in rows],
    }


def _rule(opening: str, floor: float | None) -> str:
    rule = f"{opening}, after Holm's correction for this table. A verdict needs p at most {LEVEL}"
    if floor is None:
        return f"{rule}."
    return f"{rule}, and a difference above the noise floor, which is {in_percent(floor)}."
