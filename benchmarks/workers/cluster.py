"""Runs on a Dask cluster, through joblib's back end. Each Dask thread drives one worker process."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

import distributed
import joblib
from joblib._dask import DaskDistributedBackend  # private, so pyproject.toml bounds joblib

from benchmarks.errors import CommandError, InputError, say
from benchmarks.storage.store import Outcome
from benchmarks.suite.task import Task
from benchmarks.workers.dispatch import Do, Receiver, share_out
from benchmarks.workers.pool import Pool

_CONNECT_SECONDS = 5
"""How long to wait for the scheduler to answer."""
_IDLE_SECONDS = 30.0
"""A worker process that has had nothing to do for so long is stopped."""
_SUBMITTED_AT_ONCE = 2000
"""The most unfinished tasks that the scheduler holds."""

_pool = Pool()
"""On a Dask worker, its worker processes."""


@contextmanager
def on_cluster(scheduler: str, timeout: float | None) -> Iterator[Do]:
    def do(tasks: Sequence[Task], receive: Receiver) -> None:
        calls = [joblib.delayed(_run_there)(task, timeout) for task in tasks]
        backend = _Backend(client=client)
        share_out(calls, receive, n_jobs=-1, backend=backend, pre_dispatch=_SUBMITTED_AT_ONCE)

    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler at {scheduler}: {error}") from None
    try:
        threads = sum(client.nthreads().values())
        waiting = "" if threads else "; waiting for workers"
        say(f"Runs at once on {scheduler}: {threads}{waiting}")
        yield do
        with suppress(OSError):
            client.run(_release_there, on_error="ignore")
    finally:
        with suppress(OSError):
            client.close()


class _Backend(DaskDistributedBackend):
    """joblib's back end, made to outlast the loss of workers and to report that of a scheduler."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        # At 1, joblib would work in this process. Workers may also join later.
        return 2

    def submit(self, func: Any, callback: Callable[[Any], None]) -> Future[Any]:
        """As the original, which never calls back for a task that Dask gave up on."""

        def on_end(future: Future[Any]) -> None:
            if error := future.exception():
                reason = f"the cluster gave up on it: {type(error).__name__}"
                runs = [arguments[0].run for _, arguments, _ in func.items]
                callback([Outcome.unfinished(run, "failed", reason, str(error)) for run in runs])

        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(on_end)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, CancelledError):
            raise CommandError(
                "the connection to the Dask scheduler was lost. Stored runs are safe, and the "
                "same command finishes the rest."
            )
        return super().retrieve_result_callback(out)


def _run_there(task: Task, timeout: float | None) -> Outcome:
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def wanted() -> bool:
        """False once the driver has gone, however it went."""
        state = worker.state.tasks.get(key)
        return state is not None and state.state != "cancelled"

    try:
        return _pool.run(task, timeout, wanted)
    finally:
        later = threading.Timer(_IDLE_SECONDS + 1, _pool.release, [_IDLE_SECONDS])
        later.daemon = True
        later.start()


def _release_there() -> None:
    _pool.release()
