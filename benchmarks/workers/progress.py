"""A line for each run that ends, and on a terminal a bar, both with the time left."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn


@contextmanager
def progress(
    budgets: list[int],
) -> Iterator[tuple[Callable[[str, int], None], Callable[[int], None]]]:
    """Yields two functions to call.

    One takes the description and the budget of each run that ends. The other is for a run that is
    the only one, and takes its charge so far.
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

    def advance(description: str, budget: int) -> None:
        nonlocal spent, done
        spent, done = spent + budget, done + 1
        seconds = (time.monotonic() - began) * (total - spent) / spent
        left = f"{timedelta(seconds=round(seconds))} left"
        bar.update(task, completed=done, description=left)
        ending = "" if console.is_terminal else f" ({left})"
        console.print(f"[{done}/{len(budgets)}] {description}{ending}")

    told = 0

    def under_way(charged: int) -> None:
        nonlocal told
        words = f"{charged:,} of at most {total:,} solves"
        bar.update(task, completed=charged / total, description=words)
        if not console.is_terminal and charged >= told + total / 5:
            told = charged
            console.print(words)

    with bar:
        yield advance, under_way
