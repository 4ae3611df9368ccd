"""What a report holds, and all of it as text: for the terminal, in Markdown and in LaTeX."""

from analysis import text
from analysis.report.league import League, still_pending
from analysis.report.naming import in_words
from analysis.report.outcomes import tally
from analysis.report.presentation import Presentation
from analysis.report.ranking import Ranking, overview, score_in_words
from analysis.report.replayed import ReplayTables
from analysis.report.rivals import Rivals, users_methods
from analysis.report.rungs import Rungs
from analysis.report.table import Section
from analysis.report.terms import Terms
from analysis.results import Results
from analysis.stats import tables
from analysis.stats.duel import duels, verdict
from analysis.stats.entrants import entrants, finished
from analysis.stats.ladder import Ladder, on_ladder
from analysis.stats.overall import Overall
from analysis.stats.replay import with_tables
from analysis.stats.tables import Row

_MOST_IN_FULL = 8
"""With more problems than this, each gets only a short section."""
_MOST_IN_TERMINAL = 3
"""With more problems than this, the terminal shows no table for each."""


class Contents:
    """The parts of a report.

    Attributes:
        brief: There are so many problems that each gets only a short section.
        rankings: One for each problem. If `brief`, a ladder has them only at its largest budget.
        whole_ladder: The ladder, if every problem is on it. Its ranks then hold everywhere.
        league: The ranking across problems, with a ladder's at its largest budget.
        pooled: The `league`, unless it is only of a few settings of one structure.
        score: A sentence that names the score, if all problems have the same.
        sections: The tables across problems.
        rivals: The paired tests of a user's methods and of the highlighted ones.
        style: By label, each method's style and its name across the problems.
    """

    def __init__(self, results: Results, presentation: Presentation | None = None) -> None:
        presentation = presentation or Presentation()
        self.results = results
        self.contests = presentation.contests(results)
        suites = [manifest["suite"] for manifest in results.manifests]
        self.about = [suite["about"] for suite in suites if suite.get("about")]
        self.brief = len(self.contests) > _MOST_IN_FULL
        found = on_ladder(self.contests)
        largest = max((each.budget for each in found), default=0)
        lower = [each for each in found if each.budget < largest]
        top = [each for each in self.contests if each not in lower]
        shown = top if self.brief else self.contests
        # Across problems, a method is named for what it is where it is ranked.
        self.style = presentation.styles(self.contests) | presentation.styles(top)
        self._rankings = {each: Ranking(each) for each in self.contests}
        self.rankings = [self._rankings[each] for each in shown]
        self.score = score_in_words(self.rankings)
        self.duels = [] if self.brief else duels(shown)

        ladder = Ladder(found) if finished(found) else None
        if ladder:
            ladder.style = self.style
        self.rungs = Rungs(ladder) if ladder and ladder.rungs else None
        self.whole_ladder = ladder if self.rungs and found == self.contests else None
        self._finished = [each for each in finished(self.contests) if each not in lower]
        self.league = None
        self.pooled = None
        ranks = self.whole_ladder.ranks if self.whole_ladder else None
        if entrants(self._finished) and (len(top) > 1 or results.known):
            overall = Overall(top, lower, ranks)
            overall.style = self.style
            ranks = dict(overall.ranks)
            self.league = League(overall)
            if self.whole_ladder:
                self.league.heading += f", with {largest:,} solves"
            if overall.structures > 1 or self.league.stored or self.brief:
                self.pooled = self.league
        self._order = list(ranks or ())
        tabled = with_tables(self._finished)
        self.replay_tables = ReplayTables(tabled, ranks) if tabled else None
        self.terms = Terms(self.contests, found, self._order)
        self.rivals = self._paired([*presentation.highlight, *users_methods(self.contests)])
        parts = (self.rungs, self.pooled, self.rivals, self.replay_tables)
        self.sections = [section for part in parts if part for section in part.sections()]

    def _paired(self, tested: list[str]) -> Rivals:
        """Over the problems if those are ranked together, and else on each."""
        rivals = Rivals(list(dict.fromkeys(tested)))
        if self.whole_ladder and len(self.whole_ladder.structures) > 1:
            rivals.add_ladder(self.whole_ladder)
        elif self.pooled and self.pooled.overall.structures > 1:
            rivals.add_overall(self.pooled.overall)
        elif not self.brief:
            for each in self.contests:
                rivals.add_problem(each)
        return rivals

    @property
    def sentence(self) -> str:
        """The answer."""
        if self.duels and not self.rungs:
            return verdict(self.duels) + self._pending()
        if part := self.rungs or self.pooled:
            return part.sentence
        if len(self.rankings) == 1:
            return self.rankings[0].sentence
        if self.brief:
            return self._why_unranked()
        won = [f"'{r.winner}' wins on {r.contest.title}" for r in self.rankings if r.winner]
        winners = f"{'; '.join(won)}." if won else "No problem has a clear winner."
        return winners + self._pending()

    def _pending(self) -> str:
        return still_pending(sum(each.pending for each in self.contests))

    def _why_unranked(self) -> str:
        if self._finished:
            return "There is no ranking across the problems, as no method runs on all of them."
        return "There is no ranking across the problems yet, as each has runs that are pending."

    def tables(self) -> dict[str, list[Row]]:
        """By the name of their CSV file."""
        kinds = (tables.statistics, tables.comparisons, tables.targets, tables.horizons)
        found = {
            kind.__name__: [row for each in self.contests for row in kind(each)] for kind in kinds
        }
        found["summary"] = [row for each in self._rankings.values() for row in each.rows]
        found["terms"] = self.terms.rows
        if self.rivals.rows:
            found["paired"] = self.rivals.rows
        if self.rungs:
            found |= {"ladder": self.rungs.rows, "ladder_ratios": list(self.rungs.ladder.ratios())}
        if self.league:
            found |= {"overall": self.league.rows, "ratios": self.league.ratios()}
        if self.replay_tables:
            found |= self.replay_tables.rows
        if replayed := {each.problem for each in self.contests if each.replayed}:
            marked = {*replayed, None}
            found = {
                name: [row | {"replayed": row.get("problem") in marked} for row in rows]
                for name, rows in found.items()
            }
        return found

    def latex(self) -> str:
        """Only the tables that compare methods, each with a label made from its heading."""
        sections = [each for each in self._across() if each.compares]
        sections += [each.named_section() for each in self.rankings if len(each.contest.ranks) > 1]
        labels = text.file_names(each.heading for each in sections)
        floats = (each.latex(labels[each.heading]) for each in sections)
        return "% Needs \\usepackage{booktabs,graphicx}.\n" + "\n".join(floats)

    def markdown(self) -> str:
        blocks = [f"> {text.markdown(warning)}\n" for warning in self._warnings()]
        if self.duels:
            blocks += ["## The answer\n", f"{text.markdown(verdict(self.duels))}\n"]
            lines = (in_words(f"{d.problem}: {d.sentence}", self.style) for d in self.duels)
            blocks += [f"- {text.markdown(line)}" for line in lines]
            blocks.append("")
        blocks += [f"{text.markdown(in_words(each, self.style))}\n" for each in self.about]
        sections = [*self._across(), *(each.named_section() for each in self.rankings)]
        return "\n".join([*blocks, *(each.markdown() for each in sections)])

    def terminal(self) -> str:
        blocks = []
        few = len(self.rankings) <= _MOST_IN_TERMINAL and not self.brief
        called: dict[str, str] = {}
        if self.duels and not (few or self.rungs or self.pooled):
            called = self.duels[0].sides
        if self.duels:
            lines = [f"- {d.problem}: {d.sentence if few else d.brief}" for d in self.duels]
            opening = text.wrapped(f"{verdict(self.duels)} {self.score}")
            blocks.append("\n".join([opening, *(text.wrapped(line, "  ") for line in lines)]))
        blocks += map(text.wrapped, self.about)
        if self.rungs:
            blocks.append(self.rungs.terminal())
        pooled = None if self.whole_ladder else self.pooled
        for part in (pooled, self.rivals, self.replay_tables):
            sections = part.sections() if part else ()
            blocks += [each.terminal() for each in sections if "Method" in each.columns]
        if few:
            blocks += [each.terminal() for each in self.rankings]
        elif not self.brief:
            blocks.append(overview(self.rankings, self._order, called))
        elif not (self.rungs or self.pooled):
            blocks.append(text.wrapped(self._why_unranked()))
        if self.terms.rows:
            blocks.append(self.terms.terminal(called))
        return "\n\n".join([*blocks, "\n".join([tally(self.contests), *self._warnings()])])

    def _across(self) -> list[Section]:
        """The tables across problems and that of the terms, with the methods' names."""
        terms = [self.terms.section()] if self.terms.rows else []
        return [each.named(self.style) for each in (*self.sections, *terms)]

    def _warnings(self) -> list[str]:
        return [f"Warning: {text.one_line(warning)}" for warning in self.results.warnings]
