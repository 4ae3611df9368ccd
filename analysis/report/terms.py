"""The terms on which the methods ran, in a table and in words."""

import math
from collections.abc import Sequence

from analysis import text
from analysis.report.league import starred
from analysis.report.naming import variants
from analysis.report.table import Columns, Section, as_text
from analysis.stats import terms
from analysis.stats.contest import Contest, noise_floor
from analysis.stats.entrants import methods
from analysis.stats.noise import in_percent
from analysis.stats.tables import Row

_HEADING = "The terms"
"""That of the table."""
_HEADINGS = {
    "looks": "Looks",
    "samples": "Samples",
    "chosen_by_model": "Chosen by its model",
    "longest_descent": "Longest descent",
    "solves": "Real solves",
    "learning_solves": "Solves to learn",
}
"""That of each count's column."""
_SHORT_HEADINGS = {
    "looks": "Looks",
    "samples": "Samples",
    "chosen_by_model": "Model",
    "longest_descent": "Descent",
    "solves": "Solves",
    "learning_solves": "Learning",
}
"""The same in the terminal."""
_SHORT_CELLS = {"not recorded": "?", "no model": "-"}
"""What the terminal has in the place of these words."""
_KEY = (
    "Medians of the looks at the objective, the samples, those that a model chose, the steps of "
    "the longest descent, the solves really done (a budget charges 2 for a step, which may need "
    "only 1), and the solves of learning beforehand. ? is not recorded."
)
"""How to read the table in the terminal."""
_RULE = (
    "What a run had beside its budget: the median, then the least and the most if runs differ. "
    "A look is an evaluation of F, and a run returns the best design that it looked at. A sample "
    "is a descent from a fresh start, and the longest descent is in inner steps. Real solves are "
    "those that the solver did. They can be fewer than the charged ones, which the budget limits, "
    "since a step is charged 2 even where it needs only 1. Solves to learn "
    "are the budget of any learning beforehand, which no ranking charges."
)
"""How to read the table."""
_OWN_LOOP = " An expert with its own loop brings its own optimizer, and so does more than tune."
"""What the rule adds if there is one."""
_NO_TWIN = "No method has a twin here, so the noise floor is not known."
"""What stands in the place of the noise floor."""


class Terms:
    """A row for each method, or on a ladder for each method and budget.

    Args:
        contests: All problems.
        ladder: Those of them that are on the ladder.
        order: The methods that come first.
    """

    def __init__(
        self, contests: Sequence[Contest], ladder: Sequence[Contest], order: Sequence[str]
    ) -> None:
        self._contests = contests
        on_ladder = set(ladder)
        self._levels: dict[int | None, list[Contest]] = {}
        for each in sorted(contests, key=lambda each: (each in on_ladder, each.budget)):
            self._levels.setdefault(each.budget if each in on_ladder else None, []).append(each)
        self._own = {method for each in contests for method in each.names}
        self.rows = [
            row
            for method in dict.fromkeys([*order, *methods(contests)])
            for budget in self._levels
            if (row := self._row(method, budget))["runs"]
        ]

    def section(self) -> Section:
        rule = _RULE + (_OWN_LOOP if any(row["own_loop"] for row in self.rows) else "")
        rule = " ".join([rule, *variants(self._contests), self.noise() or _NO_TWIN])
        return Section(_HEADING, _columns(self.rows), rule)

    def terminal(self, called: dict[str, str]) -> str:
        """Only the medians, at each method's largest budget. Methods may be `called` by a name."""
        last = list({row["method"]: row for row in self.rows}.values())
        names = [called.get(label, label) for label in map(starred, last)]
        columns = {"Method": names, "Notes": list(map(_notes, last))}
        for name, heading in _SHORT_HEADINGS.items():
            cells = (_cell(row, name, ranges=False) for row in last)
            columns[heading] = [_SHORT_CELLS.get(cell, cell) for cell in cells]
        key = _KEY if not any(self._levels) else f"{_KEY} Each is at its largest budget."
        rule = " ".join(filter(None, [key, self.noise()]))
        return f"{as_text(columns, essential=len(columns))}\n{text.wrapped(rule)}"

    def noise(self) -> str:
        """The noise floor in words, if there is a twin."""
        pairs = {(p.original, p.twin): None for each in self._contests for p in each.pairs}
        if not pairs:
            return ""
        floors = [
            in_percent(floor) + (f" with {budget:,} solves" if budget else "")
            for budget, level in self._levels.items()
            if (floor := noise_floor(level)) is not None
        ]
        repeats = " and ".join(f"'{twin}' repeats '{original}'" for original, twin in pairs)
        return (
            f"The noise floor: {repeats} from a start that differs by 0.001, and typically ends "
            f"apart from it by {', '.join(floors)}. No smaller difference is called a finding."
        )

    def _row(self, method: str, budget: int | None) -> Row:
        level = self._levels[budget]
        row: Row = {"method": method, "budget": budget, "stored": method not in self._own}
        row |= terms.summary(level, method)
        return row | {"noise_floor": _as_share(noise_floor(level))}


def _as_share(floor: float | None) -> float:
    return math.nan if floor is None else math.expm1(floor)


def _columns(rows: list[Row]) -> Columns:
    columns = {
        "Method": list(map(starred, rows)),
        "Budget": [f"{row['budget']:,}" if row["budget"] else "" for row in rows],
    }
    for name, heading in _HEADINGS.items():
        columns[heading] = [_cell(row, name, ranges=True) for row in rows]
    return columns | {"Notes": list(map(_notes, rows))}


def _cell(row: Row, name: str, ranges: bool) -> str:
    if name == "chosen_by_model" and row["has_model"] is False:
        return "no model"
    if math.isnan(row[name]):
        return "not recorded"
    median, least, most = (
        f"{row[name + end]:,.1f}".removesuffix(".0") for end in ("", "_least", "_most")
    )
    return f"{median} ({least} to {most})" if ranges and least != most else median


def _notes(row: Row) -> str:
    notes = ["an expert with its own loop"] if row["own_loop"] else []
    if count := row["runs_without_model"]:
        notes.append(f"only start-up samples in {count} of {text.count(row['runs'], 'run')}")
    return "; ".join(notes)
