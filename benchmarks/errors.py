"""The errors that the command line shows as a message, with no traceback."""

import difflib
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

DECIMAL_POINT = "A decimal takes a point and no quotes: write 0.5, not 0,5"


class CommandError(Exception):
    """The work cannot go on. `status` is the exit status."""

    status = 1


class InputError(CommandError):
    """The command was given something that it cannot use."""

    status = 2


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place`, a file or a table, in front of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence with the nearest of `known`, or else with all of them."""
    by_case = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold()[:100], by_case, n=1):
        return f"Did you mean '{by_case[near[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}." if by_case else "There are none."


def say(message: str) -> None:
    """Tell the user something that is not the command's result."""
    print(message, file=sys.stderr, flush=True)
