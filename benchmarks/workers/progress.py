"""A line now and then, and on a terminal a bar, both with the time left."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

_LINES = 5
"""So many lines are printed, at even shares of the runs."""
_SILENT_SECONDS = 300
"""After so long without a line, the next run that ends prints one."""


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
    total = sum(budgets)
    began = time.monotonic()
    last_line_time = began
    last_line_charge = 0
    spent = 0
    done = 0

    def advance(description: str, budget: int, failed: bool) -> None:
        nonlocal spent, done, last_line_time
        spent += budget
        done += 1
        seconds = (time.monotonic() - began) * (total - spent) / spent
        left = f"{timedelta(seconds=round(seconds))} left"
        bar.update(task, completed=done, description=left)
        completes_a_share = done * _LINES % len(budgets) < _LINES
        if failed or completes_a_share or time.monotonic() - last_line_time > _SILENT_SECONDS:
            last_line_time = time.monotonic()
            ending = "" if console.is_terminal else f" ({left})"
            console.print(f"[{done}/{len(budgets)}] {description}{ending}")

    def under_way(charged: int) -> None:
        nonlocal last_line_charge
        words = f"{charged:,} of at most {total:,} solves"
        bar.update(task, completed=charged / total, description=words)
        if not console.is_terminal and charged >= last_line_charge + total / _LINES:
            last_line_charge = charged
            console.print(words)

    with bar:
        yield advance, under_way
