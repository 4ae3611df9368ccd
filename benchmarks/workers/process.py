"""The worker process. Tasks come in on standard input, and outcomes leave on standard output."""

import faulthandler
import gc
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
from pathlib import Path
from typing import IO, Any

from benchmarks.workers.environment import GC_THRESHOLD

STACK_FILE = "stack.txt"
"""In the scratch folder: where the worker was when it crashed or ran out of time."""
CHARGE_FILE = "charged.txt"
"""In the scratch folder: the solves that its run has been charged so far."""


def serve(scratch: Path) -> None:
    # Ctrl-C reaches the whole process group, and is the driver's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(GC_THRESHOLD)
    incoming, outgoing = _take_streams()
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, tasks, scratch), daemon=True).start()
    with (scratch / STACK_FILE).open("w") as stack:
        faulthandler.enable(stack)

        from benchmarks.workers.execution import Executor

        execute = Executor(scratch, scratch / CHARGE_FILE)
        _send("ready", outgoing, scratch)
        while True:
            task, timeout = tasks.get()
            if timeout:
                faulthandler.dump_traceback_later(timeout, exit=True, file=stack)
            outcome = execute(task)
            faulthandler.cancel_dump_traceback_later()
            _send(outcome, outgoing, scratch)


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """The two pipes, moved to where a user's `print` or `input` cannot touch them."""
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return incoming, outgoing


def _listen(incoming: IO[bytes], tasks: queue.SimpleQueue[Any], scratch: Path) -> None:
    """Pass tasks on. The pipe closes however the parent ends, and then so does this process."""
    try:
        while True:
            tasks.put(pickle.load(incoming))
    finally:
        _leave(scratch)


def _send(message: Any, outgoing: IO[bytes], scratch: Path) -> None:
    try:
        pickle.dump(message, outgoing)
        outgoing.flush()
    except OSError:
        _leave(scratch)


def _leave(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
