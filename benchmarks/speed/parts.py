"""`python -m benchmarks.speed.parts FOLDER [METHOD ...]`: which method should `both solve` use?

It runs the candidates on 30 training draws with `finer = 3`, in about an hour on one core, and
holds each against `both-plus`. The runs are stored in FOLDER, so the same command resumes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from tabulate import tabulate

import analysis
from benchmarks.runner import run_suite
from both.problems.draws.generator import TRAINING
from both.problems.draws.problem import Drawn

_DRAWS = TRAINING[:30]
_STEPS = {"both-plus": 1000, "coarse-to-fine": 400, "learned": 200}
"""What each method may spend. The last two take about the same time."""
_CLEARLY = 1.05
"""A part is clearly worse, or better, beyond this ratio of compliances."""


def run(folder: Path, method: str) -> None:
    problems = []
    for seed in _DRAWS:
        keys = {"draws": seed, "finer": 3, "brief": True, "protocol": "practice"}
        budget = _STEPS[method] * Drawn.model_validate(keys).prices().gradient
        problems.append({"name": "drawn", "budget": budget, **keys})
    suite = folder / f"{method}.toml"
    folder.mkdir(parents=True, exist_ok=True)
    suite.write_text(tomli_w.dumps({"problem": problems, "method": [{"name": method}]}))
    run_suite(suite, folder / method, jobs=1, report=False)


def compared(folder: Path, method: str) -> dict[str, str | int]:
    """Its compliance and time over those of `both-plus`, on the draws that both have finished."""
    own = _finished(folder / method)
    own, rival = own.align(_finished(folder / "both-plus"), join="inner", axis=0)
    ratios = _compliance(own) / _compliance(rival)
    return {
        "Method": method,
        "Draws": len(ratios),
        "Median": f"{ratios.median():.3f}",
        "Worst": f"{ratios.max():.3f} ({ratios.idxmax()})",
        "Over 5% worse": int((ratios > _CLEARLY).sum()),
        "Over 5% better": int((ratios < 1 / _CLEARLY).sum()),
        "Median time": f"{(own['cpu_seconds'] / rival['cpu_seconds']).median():.2f}",
    }


def _finished(folder: Path) -> pd.DataFrame:
    runs = analysis.load(folder).runs
    return runs[runs["status"] != "pending"].set_index("problem")


def _compliance(runs: pd.DataFrame) -> pd.Series:
    """It is infinite where there is no usable part."""
    return runs["solid_compliance"].where(runs["usable"].eq(True), np.inf)


def main(folder: str, *methods: str) -> None:
    for method in methods or _STEPS:
        run(Path(folder), method)
    stored = [method for method in _STEPS if Path(folder, method).exists()]
    if "both-plus" in stored:
        rows = [compared(Path(folder), method) for method in stored if method != "both-plus"]
        print(tabulate(rows, "keys", tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(_STEPS):
        sys.exit(f"Give a folder for the runs, and perhaps some of {', '.join(_STEPS)}.")
    main(*sys.argv[1:])
