"""The measurements of `make speed`, as pytest-benchmark cases. They assert no timing."""

import os
import statistics
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from benchmarks.runner import run_suite
from benchmarks.speed import memory, peer, shares
from benchmarks.speed.workloads import Work, bare_solve, descent, solver_of

BEAM, LONG, SQUARE = (144, 48), (432, 144), (200, 200)

PASSES = 8
"""The cases take turns this often, so that a slow spell of the machine falls on all alike."""

# The work, and its rounds in each pass.
TIMED: dict[str, tuple[Callable[[], Work], int]] = {
    "bare": (lambda: bare_solve(BEAM), 20),
    "step": (lambda: descent(mesh=BEAM), 20),
    "peer": (lambda: peer.response_and_sensitivity(*BEAM), 5),
    "both": (lambda: descent(2, mesh=BEAM), 8),
    "both_field": (lambda: descent(2, mesh=BEAM, beta_field=True), 8),
    "cnn_step": (lambda: descent(mesh=BEAM, design="cnn"), 8),
    "cnn_both": (lambda: descent(2, mesh=BEAM, design="cnn"), 3),
    "long_step": (lambda: descent(mesh=LONG), 2),
    "long_peer": (lambda: peer.response_and_sensitivity(*LONG), 1),
    "square_step": (lambda: descent(mesh=SQUARE), 2),
    "square_peer": (lambda: peer.response_and_sensitivity(*SQUARE), 1),
}

PROFILED: dict[str, tuple[int, dict[str, Any]]] = {
    "Inner step, pixels": (0, {"mesh": BEAM}),
    "BOTH step, pixels": (2, {"mesh": BEAM}),
    "Inner step, CNN": (0, {"mesh": BEAM, "design": "cnn"}),
    "BOTH step, CNN": (2, {"mesh": BEAM, "design": "cnn"}),
    "Inner step, 432x144": (0, {"mesh": LONG}),
}

_SUITE = """
budget = {budget}
seeds = [0, 1, 2, 3, 4, 5, 6, 7]
problem = [{{ name = "mbb" }}]
method = [{{ name = "random" }}]
"""


@pytest.fixture
def one_core() -> Iterator[None]:
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    yield
    os.sched_setaffinity(0, cores)


@cache
def _timed(name: str) -> tuple[Work, list[float]]:
    """The work, and the seconds of its rounds so far."""
    return TIMED[name][0](), []


@pytest.mark.usefixtures("one_core")
@pytest.mark.parametrize("name", TIMED)
@pytest.mark.parametrize("turn", range(PASSES))
def test_time(benchmark: Any, measured: dict[str, float], name: str, turn: int) -> None:
    work, seconds = _timed(name)
    benchmark.pedantic(work, rounds=TIMED[name][1], warmup_rounds=1 if turn else 2)
    seconds += benchmark.stats["data"]
    measured[name] = statistics.median(seconds)


@pytest.mark.usefixtures("one_core")
@pytest.mark.parametrize("name", PROFILED)
def test_shares(profile: dict[str, dict[str, float]], name: str) -> None:
    horizon, options = PROFILED[name]
    profile[name] = shares.measure(descent(horizon, **options), solver_of(**options), rounds=11)
    assert min(profile[name].values()) > 0


def test_the_peer_solves_the_same_beam() -> None:
    assert peer.response_and_sensitivity(*BEAM)() == pytest.approx(4777.205, rel=1e-5)


def test_memory(measured: dict[str, float]) -> None:
    for name, mesh in {"memory": BEAM, "long_memory": LONG}.items():
        sizes = memory.measure(4, mesh=mesh)
        measured[name] = sizes["peak"] - sizes["before"]
    sizes = memory.measure(40, horizon=10, mesh=BEAM, design="cnn")
    measured |= {f"memory_{mark}": size for mark, size in sizes.items()}


def test_workers(measured: dict[str, float], tmp_path: Path) -> None:
    def wall_time(budget: int, jobs: int) -> float:
        suite = tmp_path / f"{budget}-{jobs}.toml"
        suite.write_text(_SUITE.format(budget=budget))
        began = time.perf_counter()
        assert run_suite(suite, suite.with_suffix(""), jobs=jobs, report=False) == 0
        return time.perf_counter() - began

    for jobs in (1, 2):  # the short suite measures starting and compiling, which is taken off
        measured[f"workers_{jobs}"] = wall_time(800, jobs) - wall_time(3, jobs)
