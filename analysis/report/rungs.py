"""The ranking over a ladder of budgets, in words and tables."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from analysis import text
from analysis.report.league import STORED, no_model, not_ranked, starred, still_pending, versions
from analysis.report.table import Section, pivot
from analysis.stats.answer import listed
from analysis.stats.ladder import Ladder
from analysis.stats.overall import NEAR
from analysis.stats.tables import Row

_GOAL = f"within {NEAR - 1:.0%} of the best known"
"""What a method must reach on a problem, in words."""


class Rungs:
    """Its `rows` are those of `analysis.ladder`; `last` has each method's at its top budget."""

    def __init__(self, ladder: Ladder) -> None:
        self.ladder = ladder
        self.rows = list(ladder.rows())
        self.last = list({row["method"]: row for row in self.rows}.values())
        self._unit = "problems" if len(ladder.structures) > 1 else "runs"

    @property
    def sentence(self) -> str:
        first = self.last[0]
        goal = f"{_GOAL} on nine {self._unit} in ten"
        if math.isinf(first["needs"]):
            found = f"No method is {goal} with up to {self.ladder.budgets[-1]:,} solves."
            if most := first["within"]:
                level = [row["method"] for row in self.last if row["within"] == most]
                verb = "comes" if len(level) == 1 else "come"
                found += f" {listed(level, 'and')} {verb} nearest, on {most:.0%} of them."
        else:
            level = [row["method"] for row in self.last if row["needs"] == first["needs"]]
            found = f"{listed(level, 'and')} {'is' if len(level) == 1 else 'are'} {goal} "
            if len(self.last) > 1:
                found += f"with the fewest solves, {first['needs']:,.0f}."
            else:
                found += f"with {first['needs']:,.0f} solves."
        found += self._within_noise()
        own = [row for row in self.last if not row["stored"]]
        if self.ladder.stored and own:
            found += f" '{own[0]['method']}' ranks {own[0]['rank']} of {len(self.last)}."
        return found + still_pending(self.ladder.pending)

    def _within_noise(self) -> str:
        """A sentence to append, on the rivals that the first leads by no more than chance may."""
        first = self.last[0]
        leader = first["method"]
        budget = first["budget"] if math.isinf(first["needs"]) else int(first["needs"])
        noisy = self.ladder.noisy_share(budget)
        if noisy is None:
            return ""
        shares = {row["method"]: row["within"] for row in self.rows if row["budget"] == budget}
        partners = {other for each in self.ladder.contests for other in each.partners(leader)}
        close = [
            method
            for method, share in shares.items()
            if method not in {leader, *partners} and round(shares[leader] - share - noisy, 9) <= 0
        ]
        if not close:
            return ""
        return (
            f" The lead of '{leader}' over {listed(close, 'and')} is within the noise floor, as a "
            f"twin and its original disagree on {noisy:.0%} of the {self._unit}."
        )

    def sections(self) -> list[Section]:
        found = [self.ranking(), self.ratios(), self.unusable(), self.exchange()]
        return [section for section in found if section.columns["Method"]]

    def terminal(self) -> str:
        """The median and the decile are only in the second table, so that the first fits."""
        ranking = self.ranking()
        del ranking.columns["Median"], ranking.columns["Ninth decile"]
        return f"{ranking.terminal()}\n\n{self.ratios().terminal()}"

    def ranking(self) -> Section:
        rows = self.last
        columns = {
            "#": [str(row["rank"]) for row in rows],
            "Method": list(map(starred, rows)),
            f"Within {NEAR - 1:.0%} [95%]": [_interval(row, "within", text.share) for row in rows],
            "Median": [text.ratio(row["median"]) for row in rows],
            "Ninth decile": [text.ratio(row["decile"]) for row in rows],
            "Unusable": [text.share(row["unusable"]) for row in rows],
            "Solves needed [95%]": list(map(_needs, rows)),
            "Perimeter": [f"{row['perimeter']:.2f}".removesuffix("nan") for row in rows],
        }
        rule = (
            f"The main column is the share of the {self._unit} on which a method is {_GOAL}, at "
            "its largest budget. Scores are over the best known, and unusable, failed and skipped "
            "runs count as worst. The perimeter is over the median method's."
        )
        if all(math.isinf(row["needs"]) for row in rows):
            del columns["Solves needed [95%]"]
        else:
            rule += (
                f" Solves needed: the least of the budgets ({_listed(self.ladder.budgets)}) at "
                "which that share is 90% or more. The fewer it needs, the higher it ranks."
            )
        if self.ladder.stored:
            rule += STORED
        rule += not_ranked(self.ladder.left_out)
        for method, budgets in self.ladder.unmodelled.items():
            rule += no_model(method, f" with {_listed(budgets)} solves")
        rule = " ".join([rule, *self._caveats()])
        heading = self.ladder.title + versions(self.ladder.contests)
        return Section(heading, columns, rule, self.sentence)

    def ratios(self) -> Section:
        cells = [(row, f"{_percent(row['median'])}/{_percent(row['decile'])}") for row in self.rows]
        rule = "Percent from the best known: the median, then the ninth decile."
        return self._by_budget("The gap at each budget", cells, rule)

    def unusable(self) -> Section:
        rows = self.rows if any(row["unusable"] > 0 for row in self.rows) else []
        cells = [(row, _interval(row, "unusable", "{:.0%}".format)) for row in rows]
        rule = "With failed and skipped runs. The 95% intervals resample the problems."
        return self._by_budget("The share that is unusable", cells, rule)

    def exchange(self) -> Section:
        def cell(row: Row) -> str:
            least = min(self.ladder.rungs[row["method"]])
            most = max(self.ladder.rungs[row["method"]])

            def show(rate: float) -> str:
                if math.isinf(rate):
                    return f"over {text.number(most / row['budget'], 2)}"
                if rate == least / row["budget"]:
                    return f"≤{text.number(rate, 2)}"
                return text.number(rate, 2)

            return _interval(row, "exchange", show)

        rule = (
            f"The solves that a method needs to match the median of '{self.ladder.reference}' at "
            "each budget, as a multiple of that budget, with its 95% interval. It is interpolated "
            "between budgets. 'Over' means not within the largest, and ≤ at the smallest already."
        )
        cells = [(row, cell(row)) for row in self.rows if not math.isnan(row["exchange"])]
        return self._by_budget("The exchange rate against BOTH", cells, rule)

    def _caveats(self) -> Iterator[str]:
        """Where most runs of a method say that their budget was too small."""
        runs = pd.concat([each.planned for each in self.ladder.contests])
        shares = (runs["caveat"] != "").groupby([runs["method"], runs["budget"]]).mean()
        for method, budget in dict(shares.index[shares > 0.5]).items():
            own = runs["caveat"][(runs["method"] == method) & (runs["budget"] == budget)]
            yield f"{budget:,} solves are too few for '{method}': {own[own != ''].mode()[0]}."

    def _by_budget(self, heading: str, cells: list[tuple[Row, str]], rule: str) -> Section:
        columns = pivot({(starred(row), f"{row['budget']:,} solves"): cell for row, cell in cells})
        order = ["Method", *(f"{budget:,} solves" for budget in self.ladder.budgets)]
        return Section(heading, {key: columns[key] for key in order if key in columns}, rule)


def _interval(row: Row, name: str, show: Callable[[float], str]) -> str:
    """Without it where every resample agrees, as at the end of the ladder."""
    same = row[f"{name}_low"] == row[f"{name}_high"]
    return show(row[name]) if same else text.interval(row, name, show)


def _needs(row: Row) -> str:
    """The solves needed, from a method's row at its largest budget."""

    def show(solves: float) -> str:
        return f"over {row['budget']:,}" if math.isinf(solves) else f"{solves:,.0f}"

    return show(math.inf) if math.isinf(row["needs"]) else _interval(row, "needs", show)


def _listed(budgets: list[int]) -> str:
    return ", ".join(f"{budget:,}" for budget in budgets)


def _percent(ratio: float) -> str:
    gap = 100 * (ratio - 1)
    if gap < 10:
        return f"{gap:.1f}"
    if gap < 1000:
        return f"{gap:.0f}"
    return text.number(gap, 2)
