"""A problem's ranked table in words, for the terminal, Markdown, LaTeX and the page."""

import math

from analysis import text
from analysis.report.table import WORDS, Section, as_text, pivot
from analysis.stats import tables
from analysis.stats.answer import answer
from analysis.stats.contest import Contest
from analysis.stats.tables import FAULTS, Row
from analysis.stats.targets import HEADLINE
from analysis.text import interval, number

_SIDE_BY_SIDE = 4
"""The most problems in one table of the terminal's overview."""


class Ranking:
    """The answer to one problem and its table."""

    def __init__(self, contest: Contest) -> None:
        self.contest = contest
        self.rows = list(tables.summary(contest))
        self.winner, self.sentence = answer(contest)
        title = contest.title.removesuffix(f", {contest.budget}")  # as a ladder's labels end
        self.heading = f"{title}, {contest.budget:,} solves"
        score = contest.scoring.ranking
        self.rule = f"{contest.scoring.rule} {'Higher' if score.higher else 'Lower'} is better."
        if contest.judged_again:
            self.rule += (
                " Runs that were judged again have the earlier judge's scores until their end."
            )
        self.caveats = [
            f"The budget is too small for '{method}' in {count} of {text.count(len(runs), 'run')}: "
            f"{caveat}."
            for method, runs in contest.ended.items()
            for caveat, count in runs["caveat"].value_counts().items()
            if caveat
        ]
        levels = contest.targets(score)
        target = number(score.shown(levels[HEADLINE])) if len(levels) else "target"
        self.target = f"Solves to {target}"
        self.title = _capital(score.title)

    def columns(self) -> dict[str, list[str]]:
        """The ranked table: its cells by heading."""
        rows = self.rows
        beside = self.contest.scoring.beside
        return {
            "#": [str(row["rank"] or "") for row in rows],
            "Method": [row["method"] for row in rows],
            "Usable": list(map(_usable, rows)),
            f"{self.title} [95%]": [interval(row, "median") for row in rows],
            **{_capital(score.title): _numbers(rows, score.name, 3) for score in beside},
            self.target: list(map(_running_time, rows)),
            "p": _numbers(rows, "p_holm", 2),
            "Notes": list(map(_notes, rows)),
        }

    def details(self) -> dict[str, list[str]]:
        """The other statistics of the ranking score, and the median costs."""
        rows = [row for row in self.rows if row["runs"]]
        return {
            "Method": [row["method"] for row in rows],
            "Interquartile mean": [interval(row, "iqm") for row in rows],
            "Difference from first": [interval(row, "difference", _signed) for row in rows],
            "Chance to beat first": [interval(row, "improvement", "{:.2f}".format) for row in rows],
            "Test": [f"{row['test']} ({row['compared']})" if "test" in row else "" for row in rows],
            "Charged": _numbers(rows, "charged"),
            "Real solves": _numbers(rows, "solves"),
            "Factorizations": _numbers(rows, "factorizations"),
            "Seconds": _numbers(rows, "seconds", 3),
        }

    def terminal(self) -> str:
        columns = self.columns()
        # The last ones go first where the terminal is too narrow.
        order = dict.fromkeys([*list(columns)[:4], "p", self.target, *columns])
        table = as_text({heading: columns[heading] for heading in order})
        words = [self.heading, self.sentence, *self.caveats]
        heading, sentence, *caveats = map(text.wrapped, words)
        return "\n".join([heading, sentence, "", table, *caveats])

    def named_section(self) -> Section:
        rule = " ".join([self.rule, *self.caveats])
        return Section(self.heading, self.columns(), rule, self.sentence).named(self.contest.style)


def score_in_words(rankings: list[Ranking]) -> str:
    """A sentence that names the score and its direction, if these problems share one."""
    scores = (each.contest.scoring.ranking for each in rankings)
    kinds = {(score.title, "higher" if score.higher else "lower") for score in scores}
    if len(kinds) != 1:
        return ""
    ((title, better),) = kinds
    return f"The score is the {title}, and {better} is better."


def overview(rankings: list[Ranking], order: list[str], called: dict[str, str]) -> str:
    """Several problems side by side for the terminal, with each method's median alone.

    The methods in `order` come first. Those in `called` have that name in place of their label.
    """

    def cell(row: Row) -> str:
        if not row["runs"]:
            return _notes(row)
        star = "*" if row["winner"] else ""
        some_unusable = row["runs"] > 1 and row["usable"] not in (None, row["runs"])
        usable = f" ({_usable(row)})" if some_unusable else ""
        return star + number(row["median"]) + usable

    def heading(ranking: Ranking) -> str:
        return ranking.heading if ranking.contest.title in WORDS else ranking.contest.title

    def block(part: list[Ranking]) -> str:
        cells = {(row["method"], heading(each)): cell(row) for each in part for row in each.rows}
        columns = pivot(cells, order)
        columns["Method"] = [called.get(label, label) for label in columns["Method"]]
        return as_text(columns, essential=1 + len(part))

    parts = [rankings[at : at + _SIDE_BY_SIDE] for at in range(0, len(rankings), _SIDE_BY_SIDE)]
    key = "Median scores. Brackets count the usable runs, and * marks a clear winner."
    caveats = [f"{each.contest.title}: {words}" for each in rankings for words in each.caveats]
    return "\n".join(["\n\n".join(map(block, parts)), *map(text.wrapped, [key, *caveats])])


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]


def _usable(row: Row) -> str:
    return f"{row['usable']}/{row['runs']}" if row["runs"] and row["usable"] is not None else ""


def _signed(value: float) -> str:
    if math.isinf(value):
        return "worst" if value > 0 else "best"
    return f"{'+' if value > 0 else ''}{number(value, 3)}"


def _running_time(row: Row) -> str:
    if "success_rate" not in row:
        return ""
    if not row["success_rate"]:
        return "never"
    return f"{row['expected_solves']:,.0f} ({row['success_rate']:.0%})"


def _numbers(rows: list[Row], name: str, digits: int = 4) -> list[str]:
    return [number(row.get(name, math.nan), digits) for row in rows]


def _notes(row: Row) -> str:
    if row["skipped"] and not row["runs"]:
        return "skipped"
    counts = [f"{row[fault]} {fault}" for fault in FAULTS if row[fault]]
    return ", ".join(["exact", *counts] if row.get("exact") else counts)
