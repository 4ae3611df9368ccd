"""Measures the memory of a piece of work. It needs a process of its own."""

from __future__ import annotations

import json
import subprocess
import sys
from typing import Any

import psutil


def measure(repeats: int, **options: Any) -> dict[str, float]:
    """Resident megabytes `before` a `descent`, at its `peak`, and at its `quarter` and `end`."""
    command = [sys.executable, "-m", __name__, json.dumps([repeats, options])]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def _main() -> None:
    import resource

    from benchmarks.speed.workloads import descent

    repeats, options = json.loads(sys.argv[1])
    process = psutil.Process()
    resident = [process.memory_info().rss / 1e6]
    work = descent(**options | {"mesh": tuple(options["mesh"])})
    for _ in range(repeats):
        work()
        resident.append(process.memory_info().rss / 1e6)
    unit = 1e-6 if sys.platform == "darwin" else 1.024e-3
    peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    marks = {"before": resident[0], "quarter": resident[repeats // 4], "end": resident[-1]}
    print(json.dumps(marks | {"peak": peak}))


if __name__ == "__main__":
    _main()
