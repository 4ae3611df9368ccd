"""Measures the memory of a piece of work. It needs a process of its own."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from typing import Any

import psutil


def measure(repeats: int, **options: Any) -> dict[str, float]:
    """Resident megabytes `before` a `descent`, at its `peak`, and at its `quarter` and `end`."""
    command = [sys.executable, "-m", __name__, json.dumps([repeats, options])]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def peak() -> float:
    """Linux hands a parent's `ru_maxrss` down to its children, so there it is not used."""
    if sys.platform == "darwin":
        return 1e-6 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text()
    return 1.024e-3 * int(status.split("VmHWM:")[1].split()[0])


def _main() -> None:
    from benchmarks.speed.workloads import descent

    repeats, options = json.loads(sys.argv[1])
    process = psutil.Process()
    resident = [process.memory_info().rss / 1e6]
    work = descent(**options | {"mesh": tuple(options["mesh"])})
    for _ in range(repeats):
        work()
        resident.append(process.memory_info().rss / 1e6)
    marks = {"before": resident[0], "quarter": resident[repeats // 4], "end": resident[-1]}
    print(json.dumps(marks | {"peak": peak()}))


if __name__ == "__main__":
    _main()
