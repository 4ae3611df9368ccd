"""Hints that several messages about bad input share."""

import difflib
from collections.abc import Iterable

DECIMAL_POINT = "A number takes no comma and no quotes: write 0.5 for 0,5 and 1500 for 1,500"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence with the nearest of `known`, or else with all of them."""
    by_case = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold()[:100], by_case, n=1):
        return f"Did you mean '{by_case[near[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}." if by_case else "There are none."


def headline(error: BaseException) -> str:
    """An exception's type, and the first line of its message."""
    return f"{type(error).__name__}: {error}".splitlines()[0]
