"""Numbers in few digits, and users' labels kept as text in every format."""

from __future__ import annotations

import math
import re
import textwrap
import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 80
"""Of the terminal."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
"""A cell that starts with one of these is a formula to a spreadsheet, or looks guarded."""


def number(value: float, digits: int = 4) -> str:
    """`value` in a few digits. Infinity, the score of an unusable run, is `worst`."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "worst" if value > 0 else "-inf"
    if 1000 <= abs(value) < 1e6 and digits <= 4:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def ratio(value: float) -> str:
    """A score over the best known."""
    return f"{value:.3f}" if value < 10 else number(value, 3)


def share(value: float) -> str:
    """In percent; empty if it is not known."""
    return "" if math.isnan(value) else f"{value:.0%}"


def interval(row: Mapping[str, float], name: str, show: Callable[[float], str] = number) -> str:
    """The row's value of `name`, with `name_low` and `name_high` if they say anything."""
    if name not in row:
        return ""
    value, low, high = (row[f"{name}{end}"] for end in ("", "_low", "_high"))
    if math.isnan(low) or (math.isinf(low) and low == high):
        return show(value)
    return f"{show(value)} [{show(low)}, {show(high)}]"


def count(amount: int, noun: str) -> str:
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def one_line(text: str) -> str:
    """`text` without line breaks or the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(one_line(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def folded(text: str, width: int) -> str:
    return textwrap.fill(text, width) if len(text) > width else text


def csv(table: pd.DataFrame) -> str:
    """`table` as CSV. Text that a spreadsheet would run as a formula gets a leading `'`.

    Excel reads UTF-8 only after a byte-order mark, so there is one unless all is ASCII.
    """

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    words = [name for name in table if table[name].dtype.kind not in "biufc"]
    table = table.assign(**{name: table[name].map(guarded) for name in words})
    content = str(table.rename(columns=guarded).to_csv(index=False, lineterminator="\n"))
    return content if content.isascii() else f"\N{BYTE ORDER MARK}{content}"


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", one_line(text))


def file_names(labels: Iterable[str]) -> dict[str, str]:
    """A safe name for each label, distinct even where upper and lower case are not."""
    names: dict[str, str] = {}
    for label in labels:
        name = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:60]
        if not name or name in names.values():
            name = f"{name or 'problem'}-{zlib.crc32(label.encode()):08x}"
        names[label] = name
    return names
