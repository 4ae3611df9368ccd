"""Columns of cells as a table for the terminal, in Markdown or in LaTeX."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from tabulate import tabulate

from analysis import text
from analysis.palette import Style
from analysis.report.latex import latex
from analysis.report.naming import in_words

Columns = dict[str, list[str]]

WORDS = ("Method", "Notes", "Problem", "Verdict")
"""The headings of the columns that hold words, and so are aligned left."""
_NARROWEST = 12
"""Labels and headings are not wrapped to fewer characters than this."""


class Section(NamedTuple):
    """A table under a heading, with the `sentence` that it supports, and the `rule` to read it.

    The methods in the rows numbered in `bold` are highlighted.
    """

    heading: str
    columns: Columns
    rule: str
    sentence: str = ""
    bold: tuple[int, ...] = ()

    @property
    def compares(self) -> bool:
        """Whether it has two methods, or a verdict on one against another."""
        return len(set(self.columns.get("Method", ()))) > 1 or "Verdict" in self.columns

    def named(self, styles: Mapping[str, Style]) -> "Section":
        """With the name of each method in the place of its label."""
        heading, rule, sentence = (
            in_words(words, styles) for words in (self.heading, self.rule, self.sentence)
        )
        columns = dict(self.columns)
        rows = [styled(cell, styles) for cell in columns.get("Method", ())]
        if rows:
            columns["Method"] = [style.name for style in rows]
        bold = tuple(place for place, style in enumerate(rows) if style.highlighted)
        return Section(heading, columns, rule, sentence, bold)

    def terminal(self) -> str:
        above = [text.wrapped(words) for words in (self.heading, self.sentence) if words]
        return "\n".join([*above, "", as_text(self.columns), text.wrapped(self.rule)]).rstrip()

    def markdown(self) -> str:
        heading, sentence, rule = map(text.markdown, (self.heading, self.sentence, self.rule))
        table = _table(self._cells(text.markdown, "**{}**"), "pipe")
        return "\n\n".join(filter(None, [f"## {heading}", sentence, table, rule])) + "\n"

    def latex(self, label: str) -> str:
        """A float that needs the packages booktabs and graphicx."""
        columns = self._cells(latex, r"\textbf{{{}}}")
        top, *rows = (
            " & ".join(row) + r" \\"
            for row in zip(*([latex(k), *cells] for k, cells in columns.items()), strict=True)
        )
        layout = "".join("l" if heading in WORDS else "r" for heading in columns)
        caption = latex(" ".join(filter(None, [f"{self.heading}.", self.sentence, self.rule])))
        caption = re.sub(r"(^| )'", r"\1`", caption)
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{caption}}}",
                rf"\label{{tab:{label}}}",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                rf"\begin{{tabular}}{{{layout}}}",
                r"\toprule",
                top,
                r"\midrule",
                *rows,
                r"\bottomrule",
                r"\end{tabular}}",
                r"\end{table}",
                "",
            ]
        )

    def _cells(self, escape: Callable[[str], str], bold: str) -> Columns:
        columns = _escaped(self.columns, escape)
        for place in self.bold:
            columns["Method"][place] = bold.format(columns["Method"][place])
        return columns


def styled(cell: str, styles: Mapping[str, Style]) -> Style:
    """The style of the method in a cell. Its name keeps the star that marks a stored rival."""
    label = cell if cell in styles else cell.removesuffix("*")
    style = styles[label]
    return style._replace(name=(style.name or label) + cell.removeprefix(label))


def pivot(cells: dict[tuple[str, str], str], first: Sequence[str] = ()) -> Columns:
    """From cells by method and heading. The methods in `first` lead, in that order."""
    methods, headings = (list(dict.fromkeys(key[side] for key in cells)) for side in (0, 1))
    methods.sort(key=lambda method: first.index(method) if method in first else len(first))
    return {"Method": methods} | {h: [cells.get((m, h), "") for m in methods] for h in headings}


def as_text(columns: Columns, essential: int = 4) -> str:
    """No wider than the terminal. Headings wrap, then labels, and then the last columns go."""
    columns = _escaped(columns, text.one_line)
    notes = [
        text.wrapped(f"{method}: {note}", "  ")
        for method, note in zip(columns["Method"], columns.pop("Notes", []), strict=False)
        if note
    ]
    widest = text.WIDTH
    table = _wrapped(columns, widest)
    while max(map(len, table.splitlines())) > text.WIDTH:
        if widest > 2 * _NARROWEST or (len(columns) <= essential and widest > _NARROWEST):
            widest -= 2
        elif len(columns) > essential:
            columns.popitem()
        else:
            break
        table = _wrapped(columns, widest)
    return "\n".join([table, *notes])


def _wrapped(columns: Columns, widest: int) -> str:
    headings = []
    cells = []
    for heading, own in columns.items():
        own = [text.folded(cell, widest) for cell in own] if heading == "Method" else own
        longest = max(len(line) for cell in own for line in [*cell.split("\n"), ""])
        words = min(max(map(len, heading.split())), _NARROWEST)
        headings.append(text.folded(heading, max(longest - 2, words)))
        cells.append(own)
    return _table(dict(zip(headings, cells, strict=True)), "simple")


def _escaped(columns: Columns, escape: Callable[[str], str]) -> Columns:
    return {heading: list(map(escape, cells)) for heading, cells in columns.items() if any(cells)}


def _table(columns: Columns, style: str) -> str:
    align = ["left" if heading in WORDS else "right" for heading in columns]
    return str(tabulate(columns, "keys", style, disable_numparse=True, colalign=align))
