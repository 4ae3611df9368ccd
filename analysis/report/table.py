"""Columns of cells as a table for the terminal, in Markdown or in LaTeX."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tabulate import tabulate

from analysis import text
from analysis.report.latex import latex

Columns = dict[str, list[str]]

WORDS = ("Method", "Notes", "Problem")
"""The headings of the columns that hold words, and so are aligned left."""
_NARROWEST = 12
"""Labels and headings are not wrapped to fewer characters than this."""


class Section(NamedTuple):
    """A table under a heading, with the `sentence` that it supports, and the `rule` to read it."""

    heading: str
    columns: Columns
    rule: str
    sentence: str = ""

    def terminal(self) -> str:
        above = [text.wrapped(words) for words in (self.heading, self.sentence) if words]
        return "\n".join([*above, "", as_text(self.columns), text.wrapped(self.rule)]).rstrip()

    def markdown(self) -> str:
        heading, sentence, rule = map(text.markdown, (self.heading, self.sentence, self.rule))
        table = _table(_escaped(self.columns, text.markdown), "pipe")
        return "\n\n".join(filter(None, [f"## {heading}", sentence, table, rule])) + "\n"

    def latex(self) -> str:
        """A float that needs the packages booktabs and graphicx."""
        columns = _escaped(self.columns, latex)
        top, *rows = (
            " & ".join(row) + r" \\"
            for row in zip(*([latex(k), *cells] for k, cells in columns.items()), strict=True)
        )
        layout = "".join("l" if heading in WORDS else "r" for heading in columns)
        caption = latex(" ".join(filter(None, [f"{self.heading}.", self.sentence, self.rule])))
        caption = caption.replace(" '", " `")
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{caption}}}",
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
