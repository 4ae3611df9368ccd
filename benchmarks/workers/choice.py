"""Where tasks are done: here, or on a Dask cluster."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import joblib

from benchmarks.errors import InputError
from benchmarks.workers.dispatch import Do, here
from benchmarks.workers.pool import Pool


def workers(
    jobs: int | None,
    scheduler: str | None,
    timeout: float | None,
    under_way: Callable[[int], None] | None = None,
    started: Pool | None = None,
) -> AbstractContextManager[Do]:
    """The workers keep what they have compiled until the block ends.

    `under_way` is told the charge of a run here every so often, from another thread. `started` is
    a pool to use here in place of a new one.
    """
    if not scheduler:
        return here(jobs or joblib.cpu_count(), timeout, under_way, started)
    try:
        from benchmarks.workers.cluster import on_cluster
    except ImportError:
        raise InputError("--scheduler needs Dask: install the extra both[dask]") from None
    return on_cluster(scheduler, timeout)
