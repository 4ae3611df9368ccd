"""Worker processes that stay alive between runs, and can die without harm to the others.

joblib's pool, loky, cannot stand in. A worker that dies breaks its whole executor, with the other
runs in flight; it cannot end one late task; and its busy workers outlive a driver that is killed.
"""

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from benchmarks.errors import CommandError
from benchmarks.storage.store import Outcome
from benchmarks.suite.task import Task
from benchmarks.workers.cache import cache_environment
from benchmarks.workers.environment import WORKER_ENVIRONMENT
from benchmarks.workers.process import CHARGE_FILE, STACK_FILE

_POLL_SECONDS = 0.5
"""How often the parent checks on a busy worker."""
_GRACE_SECONDS = 5.0
"""A worker ends itself at its timeout, leaving its stack. This much later it is killed."""


class Worker:
    """The parent's end of one worker process."""

    def __init__(self) -> None:
        self.problem_id: str | None = None
        self.last_used = time.monotonic()
        self._ready = False
        self._scratch = Path(tempfile.mkdtemp(prefix="both-worker-"))
        # The parent's own search path, so that both run the same copy of the package.
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "benchmarks.workers.process", str(self._scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | WORKER_ENVIRONMENT | cache_environment() | {"PYTHONPATH": path},
        )
        self._outgoing = cast(IO[bytes], self._process.stdin)
        self._incoming = cast(IO[bytes], self._process.stdout)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(
        self,
        task: Task,
        timeout: float | None,
        wanted: Callable[[], bool],
        under_way: Callable[[int], None] | None,
    ) -> Outcome:
        self.problem_id = task.problem_id
        deadline = math.inf  # the time that a new worker takes to start does not count
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(_POLL_SECONDS):
                if time.monotonic() > deadline + _GRACE_SECONDS or not wanted():
                    self._process.kill()
                if under_way:
                    with suppress(OSError, ValueError):
                        under_way(int((self._scratch / CHARGE_FILE).read_text()))

        threading.Thread(target=watch, daemon=True).start()
        try:
            if not self._ready:
                self._ready = bool(pickle.load(self._incoming))
            deadline = time.monotonic() + (timeout or math.inf)
            pickle.dump((task, timeout), self._outgoing)
            self._outgoing.flush()
            return cast(Outcome, pickle.load(self._incoming))
        except (EOFError, OSError, pickle.UnpicklingError):
            late = time.monotonic() >= deadline
            return self._loss(task, f"it passed the timeout of {timeout:g} s" if late else None)
        finally:
            ended.set()
            self.last_used = time.monotonic()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def close(self) -> None:
        """Stop, and close the pipes. No thread may be inside `run`."""
        self.stop()
        for pipe in (self._outgoing, self._incoming):
            with suppress(OSError):
                pipe.close()

    def _loss(self, task: Task, reason: str | None) -> Outcome:
        """The failure of a task whose worker has ended, with the stack that the worker left."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_SECONDS)
        stack = ""
        with suppress(OSError):
            stack = (self._scratch / STACK_FILE).read_text(errors="replace")
        self.stop()
        reason = reason or f"its worker died {_cause(self._process.returncode)}"
        return Outcome.unfinished(task.run, "failed", reason, stack or f"No stack: {reason}.")


class Pool:
    """As many workers as threads call `run` at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def run(
        self,
        task: Task,
        timeout: float | None,
        wanted: Callable[[], bool] = lambda: True,
        under_way: Callable[[int], None] | None = None,
    ) -> Outcome:
        """The outcome of `task`: a failure if its worker dies, is late, or is no longer wanted."""
        worker = self._take(task.problem_id)
        try:
            return worker.run(task, timeout, wanted, under_way)
        except BaseException:
            worker.stop()
            raise
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.alive and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.close()

    def start_one(self) -> None:
        """Start a worker ahead of its task, so that it loads while this process does."""
        with self._lock:
            self._idle.append(_new_worker())

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.stop()
        self.release()

    def release(self, idle_for: float = 0.0) -> None:
        """Stop the workers that have had nothing to do for so many seconds."""
        with self._lock:
            for worker in list(self._idle):
                if time.monotonic() - worker.last_used >= idle_for:
                    self._idle.remove(worker)
                    worker.close()

    def _take(self, problem_id: str) -> Worker:
        """An idle worker, one that has compiled the problem if possible, or else a new one."""
        with self._lock:
            if self._closed:
                raise CommandError("the workers have been stopped")
            self._idle.sort(key=lambda worker: worker.problem_id == problem_id)
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else _new_worker()
            self._busy.add(worker)
            return worker


def _new_worker() -> Worker:
    try:
        return Worker()
    except OSError as error:
        raise CommandError(f"cannot start a worker: {error}") from None


def _cause(status: int) -> str:
    if status >= 0:
        return f"with exit status {status}"
    hint = ", as when memory runs out" if -status == signal.SIGKILL else ""
    return f"of signal {-status} ({signal.strsignal(-status)}){hint}"
