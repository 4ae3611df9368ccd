"""Measures memory. That takes a process of its own for each piece of work."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import psutil


def apart(function: Callable[..., dict[str, float]], *arguments: Any, **named: Any) -> Any:
    """The result of this call, made in a fresh process that has imported only what it needs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments, **named).result()


def resident() -> float:
    """The megabytes that this process holds now."""
    return psutil.Process().memory_info().rss / 1e6


def peak() -> float:
    """Linux hands a parent's `ru_maxrss` down to its children, so there it is not used."""
    if sys.platform == "darwin":
        return 1e-6 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text()
    return 1.024e-3 * int(status.split("VmHWM:")[1].split()[0])
