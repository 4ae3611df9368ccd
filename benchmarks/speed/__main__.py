"""`python -m benchmarks.speed [pytest options]`: measure, and print each ratio by its target."""

import os
import sys
from pathlib import Path

import pytest
from tabulate import tabulate

from benchmarks.speed import WORKER_ENVIRONMENT

_MESHES = {"long": "432x144", "square": "200x200", "box": "48x24x24", "big": "96x48x48"}

# What is compared, the two measurements whose ratio it is, their unit, and the target.
ROWS = [
    ("pyMOTO / inner step, 144x48", "peer", "step", "ms", ">=", 3),
    ("Inner step / bare factorization and solve", "step", "bare", "ms", "<=", 1.35),
    ("pyMOTO / inner step, 432x144", "long_peer", "long_step", "ms", ">=", 3),
    ("pyMOTO / inner step, 200x200", "square_peer", "square_step", "ms", ">=", 3),
    ("BOTH step (t = 2) / inner step, pixels", "both", "step", "ms", "<=", 4),
    ("Inner step, optimality criteria / Adam", "oc_step", "adam_step", "ms", "<=", 1.3),
    ("Inner step, MMA / Adam", "mma_step", "adam_step", "ms", "<=", 1.3),
    ("BOTH step / inner step, optimality criteria", "oc_both", "oc_step", "ms", "<=", 4.5),
    ("BOTH step / inner step, MMA", "mma_both", "mma_step", "ms", "<=", 4.5),
    ("Inner step, buckling / compliance, 120x60", "buckling_step", "column_step", "ms", "<=", 15),
    ("Inner step, CNN / pixels", "cnn_step", "step", "ms", "<=", 3),
    ("BOTH step (t = 2) / inner step, CNN", "cnn_both", "cnn_step", "ms", "<=", 4.5),
    ("BOTH step, 6,915 / 4 hyperparameters", "both_field", "both", "ms", "<=", 1.1),
    ("Inner step, 9x the elements: time", "long_step", "step", "ms", "<=", 15),
    ("Inner step, 9x the elements: memory", "long_memory", "memory", "MB", "<=", 15),
    ("One worker / two workers", "workers_1", "workers_2", "s", ">=", 1.8),
    (
        "Memory after 40 / 10 BOTH steps, CNN, t = 10",
        "memory_end",
        "memory_quarter",
        "MB",
        "<=",
        1.05,
    ),
    ("Peak memory of that run / 2 GB", "memory_peak", "memory_limit", "MB", "<=", 1),
    ("Second structure on a mesh: all / own time", "second_all", "second_own", "s", "<=", 1.3),
    (
        "Second `make bench`: compiling / all time",
        "compile_seconds",
        "cpu_seconds",
        "s",
        "<=",
        0.15,
    ),
    *(
        (
            f"pyMOTO / our step, {mesh}, {when}",
            f"{n}_theirs_{when}",
            f"{n}_ours_{when}",
            "ms",
            ">=",
            3,
        )
        for n, mesh in _MESHES.items()
        for when in ("early", "late")
    ),
    *(
        (
            f"Our memory / pyMOTO's, {_MESHES[n]}",
            f"{n}_ours_memory",
            f"{n}_theirs_memory",
            "MB",
            "<=",
            0.333,
        )
        for n in ("box", "big")
    ),
    *(
        (f"3D, 8x the elements: {key}", f"big_ours_{key}", f"box_ours_{key}", unit, "<=", 10)
        for key, unit in (("early", "ms"), ("late", "ms"), ("memory", "MB"))
    ),
    ("Peak memory at 100x100x100 / 8 GB", "million_memory", "million_limit", "MB", "<=", 1),
    ("Checking an STL of 16 / 1.6 MB", "stl_16_time", "stl_1.6_time", "s", "<=", 10),
    ("Peak memory for an STL of 99 MB / 2 GB", "stl_99_memory", "memory_limit", "MB", "<=", 1),
    ("Checking 200 round holes / one", "holes_200_time", "holes_1_time", "s", "<=", 2),
    ("Checking 2,000 / 200 round holes", "holes_2000_time", "holes_200_time", "s", "<=", 10),
]


class Table:
    """A pytest plug-in that collects the measurements."""

    def __init__(self) -> None:
        self.values = {"memory_limit": 2000.0, "million_limit": 8000.0}
        self.shares: dict[str, dict[str, float]] = {}

    @pytest.fixture
    def measured(self) -> dict[str, float]:
        return self.values

    @pytest.fixture
    def profile(self) -> dict[str, dict[str, float]]:
        return self.shares

    def milliseconds(self) -> str:
        rows = [
            {"Milliseconds": work} | {part: 1e3 * seconds for part, seconds in parts.items()}
            for work, parts in self.shares.items()
        ]
        return tabulate(rows, "keys", tablefmt="github", floatfmt=".1f")

    def ratios(self) -> str:
        rows = []
        for title, top, bottom, unit, sense, target in ROWS:
            if top in self.values and bottom in self.values:
                a, b = (self.values[key] * (1e3 if unit == "ms" else 1) for key in (top, bottom))
                met = a / b >= target if sense == ">=" else a / b <= target
                both = f"{a:.1f} / {b:.1f} {unit}"
                rows.append(
                    [title, both, f"{a / b:.2f}", f"{sense} {target}", "yes" if met else "no"]
                )
        headers = ["Compared", "Measured", "Ratio", "Target", "Met"]
        return tabulate(rows, headers, tablefmt="github", disable_numparse=True)


def main() -> int:
    if not WORKER_ENVIRONMENT.items() <= os.environ.items():
        command = [sys.executable, "-m", "benchmarks.speed", *sys.argv[1:]]
        os.execve(sys.executable, command, os.environ | WORKER_ENVIRONMENT)
    table, cases = Table(), Path(__file__).with_name("cases.py")
    status = pytest.main([str(cases), "-q", "--benchmark-quiet", *sys.argv[1:]], plugins=[table])
    print(f"\n{table.ratios()}\n\n{table.milliseconds()}")
    return status


if __name__ == "__main__":
    sys.exit(main())
