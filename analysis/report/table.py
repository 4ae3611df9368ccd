"""Columns of cells as a table for the terminal, or in Markdown."""

from collections.abc import Callable

from tabulate import tabulate

from analysis import text

Columns = dict[str, list[str]]

_WORDS = ("Method", "Notes", "Problem")
_NARROWEST = 12


def as_markdown(columns: Columns) -> str:
    return _table(_escaped(columns, text.markdown), "pipe")


def as_text(columns: Columns, essential: int = 4) -> str:
    """No wider than the terminal. Headings wrap, then labels, and then the last columns go."""
    columns = _escaped(columns, text.one_line)
    notes = [
        text.wrapped(f"{method}: {note}", "  ")
        for method, note in zip(columns["Method"], columns.pop("Notes", []), strict=False)
        if note
    ]
    widest = text.WIDTH
    while max(map(len, (table := _wrapped(columns, widest)).splitlines())) > text.WIDTH:
        if widest > 2 * _NARROWEST or (len(columns) <= essential and widest > _NARROWEST):
            widest -= 2
        elif len(columns) > essential:
            columns.popitem()
        else:
            break
    return "\n".join([table, *notes])


def _wrapped(columns: Columns, widest: int) -> str:
    headings, cells = [], []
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
    align = ["left" if heading in _WORDS else "right" for heading in columns]
    return str(tabulate(columns, "keys", style, disable_numparse=True, colalign=align))
