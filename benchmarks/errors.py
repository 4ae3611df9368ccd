"""The errors that the command line shows as a message, with no traceback."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CommandError(Exception):
    """The work cannot go on. `status` is the exit status."""

    status = 1


class InputError(CommandError):
    """The command was given something that it cannot use."""

    status = 2


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place`, a file or a table, in front of what the block refuses.

    The package `both` refuses bad input with a `ValueError`, which becomes an `InputError` here.
    """
    try:
        yield
    except (InputError, ValueError) as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """That of `both`, which loads JAX. So a quick command waits for it only after a mistake."""
    from both.settings import hints

    return hints.suggestion(word, known)


def say(message: str) -> None:
    """Tell the user something that is not the command's result."""
    print(message, file=sys.stderr, flush=True)
