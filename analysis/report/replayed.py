"""The part of a report on replayed runs, as tables with a heading and a rule."""

import math
from collections.abc import Iterable, Mapping, Sequence

from analysis import text
from analysis.report.table import Section, pivot
from analysis.stats import replay
from analysis.stats.answer import LEVEL
from analysis.stats.contest import Contest
from analysis.stats.tables import Row


class ReplayTables:
    """Its `rows` go into CSV files by those names. Methods are in the order of `ranks`."""

    def __init__(self, contests: Sequence[Contest], ranks: Mapping[str, int] | None = None) -> None:
        places = {method: place for place, method in enumerate(ranks or ())}

        def in_order(rows: Iterable[Row]) -> list[Row]:
            return sorted(rows, key=lambda row: places.get(row["method"], len(places)))

        by_problem = [row for contest in contests for row in replay.exchange(contest)]
        self.rows = {
            "room": list(map(replay.room, contests)),
            "by_samples": in_order(replay.by_samples(contests)),
            "exchange": by_problem,
            "exchange_overall": in_order(replay.overall_exchange(contests, by_problem)),
        }

    def sections(self) -> list[Section]:
        found = [self.by_samples(), self.exchange(), self.room()]
        return [section for section in found if any(section.columns.values())]

    def by_samples(self) -> Section:
        def cell(row: Row) -> str:
            ratio = _ratio(row["ratio"])
            if row.get("p_holm", 1) <= LEVEL and row["gain"] != 1:
                return f"{ratio} +" if row["gain"] > 1 else f"{ratio} -"
            return ratio

        def heading(row: Row) -> str:
            among = f", {text.count(row['problems'], 'problem')}" if uneven else ""
            return f"{row['samples']} samples{among}"

        uneven = any(row["problems"] < len(self.rows["room"]) for row in self.rows["by_samples"])
        cells = {(row["method"], heading(row)): cell(row) for row in self.rows["by_samples"]}
        rule = (
            "The median score over the best known, within the solves of so many samples. A + marks "
            "a method that beats random search over these problems, and a - one that loses to it, "
            f"at a p of {LEVEL} after Holm's correction for the whole table."
        )
        if uneven:
            rule += " Columns of different problems are not comparable."
        return Section("By the number of samples", pivot(cells), rule)

    def exchange(self) -> Section:
        cells = {
            (row["method"], f"{row['rival']}, {row['budget']:,} solves"): _rate(row)
            for row in self.rows["exchange_overall"]
            # BOTH settles early, so its short run counts.
            if row["rival"] == "both" or not row["short"]
        }
        rule = (
            "The solves that a sampler needs to match one real run of another method, as a "
            "multiple of that run's: the median over problems, its 95% interval, and the problems "
            "on which it ever does. 'Over' means not within the budget."
        )
        return Section("The exchange rate", pivot(cells), rule)

    def room(self) -> Section:
        rows = self.rows["room"]
        titles = ("Usual", "Median", "Best")
        columns = {"Problem": [row["problem"] for row in rows]}
        columns |= {title: [_ratio(row[title.lower()]) for row in rows] for title in titles}
        columns["Best by F"] = [_ratio(row["picks"]) for row in rows]
        columns["F against the judge"] = [f"{row['agreement'] or math.nan:.2f}" for row in rows]
        columns["Matter most"] = list(map(_largest_effects, rows))
        rule = (
            "The scores of each table's samples over the best known; the rank correlation of F "
            "with the score; and the shares of the variance in F's rank that each explains."
        )
        return Section("The room for tuning", columns, rule)


def _rate(row: Row) -> str:
    value, low, high = (
        text.number(row[key], 2) if row[key] != math.inf else f"over {row['limit']:.2g}"
        for key in ("rate", "low", "high")
    )
    interval = f" [{low}, {high}]" if low and row["low"] < math.inf else ""
    return f"{value}{interval}, {row['matched']}/{row['problems']}"


def _ratio(value: float) -> str:
    return "unusable" if math.isinf(value) else text.ratio(value)


def _largest_effects(row: Row) -> str:
    effects = {k.removeprefix("effect_"): v for k, v in row.items() if k.startswith("effect_")}
    first = sorted(effects, key=effects.__getitem__, reverse=True)[:2]
    return ", ".join(f"{name} {effects[name]:.0%}" for name in first)
