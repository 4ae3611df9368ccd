"""A line now and then, and on a terminal a bar, both with the time left."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

_LINES, _SILENCE = 5, 300
"""A line is printed for each fifth of the runs, and after so many seconds without one."""


@contextmanager
def progress(
    budgets: list[int],
) -> Iterator[tuple[Callable[[str, int, bool], None], Callable[[int], None]]]:
    """Yields two functions to call.

    One takes the description and the budget of each run that ends, and whether it failed. The other
    is for a run that is the only one, and takes its charge so far.
    """
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("starting", total=len(budgets))
    began, total, spent, done = time.monotonic(), sum(budgets), 0, 0

    spoke = began

    def advance(description: str, budget: int, failed: bool) -> None:
        nonlocal spent, done, spoke
        spent, done = spent + budget, done + 1
        seconds = (time.monotonic() - began) * (total - spent) / spent
        left = f"{timedelta(seconds=round(seconds))} left"
        bar.update(task, completed=done, description=left)
        due = done * _LINES % len(budgets) < _LINES
        if failed or due or time.monotonic() - spoke > _SILENCE:
            spoke, ending = time.monotonic(), "" if console.is_terminal else f" ({left})"
            console.print(f"[{done}/{len(budgets)}] {description}{ending}")

    told = 0

    def under_way(charged: int) -> None:
        nonlocal told
        words = f"{charged:,} of at most {total:,} solves"
        bar.update(task, completed=charged / total, description=words)
        if not console.is_terminal and charged >= told + total / _LINES:
            told = charged
            console.print(words)

    with bar:
        yield advance, under_way
