"""Sharing tasks out with joblib, by default to threads of this process.

A thread only hands its run to a worker process, because one dead process would end the whole
`Parallel` call, and because a run needs its own environment from the start.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import joblib

from benchmarks.storage.store import Outcome
from benchmarks.suite.task import Task
from benchmarks.workers.pool import Pool

Receiver = Callable[[Outcome], None]
Do = Callable[[Sequence[Task], Receiver], None]
"""Does tasks, and calls the receiver in this thread with each outcome as it comes."""


@contextmanager
def here(
    jobs: int,
    timeout: float | None,
    under_way: Callable[[int], None] | None,
    started: Pool | None = None,
) -> Iterator[Do]:
    def do(tasks: Sequence[Task], receive: Receiver) -> None:
        calls = [joblib.delayed(pool.run)(task, timeout, under_way=under_way) for task in tasks]
        share_out(calls, receive, n_jobs=min(jobs, len(tasks)), backend="threading")

    with closing(started or Pool()) as pool:
        yield do


def share_out(calls: list[Any], receive: Receiver, **how: Any) -> None:
    outcomes = joblib.Parallel(return_as="generator_unordered", batch_size=1, **how)(calls)
    try:
        for outcome in outcomes:
            receive(outcome)
    finally:
        # joblib warns of the tasks that an interruption leaves undone.
        with warnings.catch_warnings(action="ignore"):
            outcomes.close()
