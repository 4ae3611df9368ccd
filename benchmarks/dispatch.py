"""Sharing tasks out with joblib: to threads here, or to a Dask cluster.

Either way the task only hands its run to a worker process, because one dead process would end the
whole `Parallel` call, and because a run needs its own environment from the start.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import closing
from typing import Any

import joblib

from benchmarks.errors import InputError
from benchmarks.pool import Pool
from benchmarks.task import Outcome, Task

Receiver = Callable[[Outcome], None]


def dispatch(
    tasks: list[Task],
    receive: Receiver,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> None:
    """Do `tasks`, and call `receive` in this thread with each outcome as it comes."""
    if scheduler:
        try:
            from benchmarks.cluster import run_on_cluster
        except ImportError:
            raise InputError("--scheduler needs Dask: install the extra both[dask]") from None
        run_on_cluster(tasks, receive, scheduler, timeout)
        return
    with closing(Pool()) as pool:
        calls = [joblib.delayed(pool.run)(task, timeout) for task in tasks]
        threads = min(jobs or joblib.cpu_count(), len(tasks))
        share_out(calls, receive, n_jobs=threads, backend="threading")


def share_out(calls: list[Any], receive: Receiver, **how: Any) -> None:
    outcomes = joblib.Parallel(return_as="generator_unordered", batch_size=1, **how)(calls)
    try:
        for outcome in outcomes:
            receive(outcome)
    finally:
        # joblib warns of the tasks that an interruption leaves undone.
        with warnings.catch_warnings(action="ignore"):
            outcomes.close()
