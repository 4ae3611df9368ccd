"""The measurements of `make speed`, as pytest-benchmark cases. They assert no timing."""

import os
import re
import statistics
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pytest
import tomli_w

import analysis
from benchmarks.cli.new import examples
from benchmarks.runner import run_suite
from benchmarks.speed import duel, peer, reading, shares, simulator, workloads
from benchmarks.speed.memory import apart
from benchmarks.speed.workloads import Work, bare_solve, column_step, descent, sample, solver_of
from benchmarks.suite.document import locate
from both.problems.custom import Compliance

BEAM, LONG, SQUARE = (144, 48), (432, 144), (200, 200)
STEERED: dict[str, Any] = {"mesh": (64, 64), "protocol": "practice"}
DUELS = {
    "long": (LONG, 7),
    "square": (SQUARE, 7),
    "box": ((48, 24, 24), 5),
    "big": ((96, 48, 48), 2),
}

PARTS: dict[str, dict[str, Any]] = {
    "plate": {
        **{"name": "compliance", "mesh": [300, 100], "volume": 0.3},
        "supports": [{"x": 0, "y": [0, 100], "fix": "x"}, {"x": 300, "y": 0, "fix": "y"}],
        "loads": [{"x": 0, "y": 100, "force": [0, -1]}],
    },
    "block": {
        **{"name": "compliance", "mesh": [48, 24, 24], "volume": 0.2},
        "supports": [{"x": 0, "y": [0, 24], "z": [0, 24]}],
        "loads": [{"x": 48, "y": 0, "z": [0, 24], "force": [0, -1, 0]}],
    },
}

PASSES = 8
"""The cases take turns this often, so that a slow spell of the machine falls on all alike."""

# The work, and its rounds in each pass.
TIMED: dict[str, tuple[Callable[[], Work], int]] = {
    "bare": (lambda: bare_solve(BEAM), 20),
    "step": (lambda: descent(mesh=BEAM), 20),
    "peer": (lambda: peer.response_and_sensitivity(*BEAM), 5),
    "both": (lambda: descent(2, mesh=BEAM), 8),
    "both_field": (lambda: descent(2, mesh=BEAM, beta_field=True), 8),
    "adam_step": (lambda: descent(mesh=BEAM, protocol="practice"), 20),
    "ledger_step": (lambda: descent(**STEERED), 40),
    "descent_step": (lambda: workloads.steered(False, **STEERED), 40),
    "descent_look": (lambda: workloads.steered(True, **STEERED), 40),
    "oc_step": (lambda: descent(mesh=BEAM, protocol="practice", optimizer="oc"), 20),
    "oc_both": (lambda: descent(2, mesh=BEAM, protocol="practice", optimizer="oc"), 8),
    "mma_step": (lambda: descent(mesh=BEAM, protocol="practice", optimizer="mma"), 20),
    "mma_both": (lambda: descent(2, mesh=BEAM, protocol="practice", optimizer="mma"), 8),
    "column_step": (lambda: column_step("compliance"), 8),
    "buckling_step": (lambda: column_step("buckling"), 2),
    "real_sample": (lambda: sample(replay=False), 1),
    "replayed_sample": (lambda: sample(replay=True), 200),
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
    "Inner step, 48x24x24": (0, {"mesh": (48, 24, 24)}),
}

_SUITE = """
budget = {budget}
seeds = [0, 1, 2, 3, 4, 5, 6, 7]
problem = [{{ name = "mbb" }}]
method = [{{ name = "random" }}]
"""

_TWO_STRUCTURES = """
budget = 2000
method = [{ name = "both-plus" }]
[[problem]]
name = "catalogue"
structure = ["roof", "crane"]
mesh = [64, 64]
protocol = "practice"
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


@pytest.mark.usefixtures("one_core")
def test_a_simulator(measured: dict[str, float]) -> None:
    whole, calls = simulator.seconds(horizon=0)
    measured["added_to_call"] = whole - calls
    measured["simulated_both"], measured["simulated_calls"] = simulator.seconds(horizon=2)


def test_the_peer_solves_the_same_beam() -> None:
    assert peer.response_and_sensitivity(*BEAM)() == pytest.approx(4777.205, rel=1e-5)


def test_memory(measured: dict[str, float]) -> None:
    for name, mesh in {"memory": BEAM, "long_memory": LONG}.items():
        sizes = apart(workloads.megabytes, 4, mesh=mesh)
        measured[name] = sizes["peak"] - sizes["before"]
    sizes = apart(workloads.megabytes, 40, horizon=10, mesh=BEAM, design="cnn")
    measured |= {f"memory_{mark}": size for mark, size in sizes.items()}


def test_workers(measured: dict[str, float], tmp_path: Path) -> None:
    def wall_time(budget: int, jobs: int) -> float:
        suite = tmp_path / f"{budget}-{jobs}.toml"
        suite.write_text(_SUITE.format(budget=budget))
        began = time.perf_counter()
        assert run_suite(suite, suite.with_suffix(""), jobs=jobs, report=False) == 0
        return time.perf_counter() - began

    wall_time(7, 1)  # fills the cache of compiled code
    for jobs in (1, 2):  # the short suite measures starting, which is taken off
        measured[f"workers_{jobs}"] = wall_time(800, jobs) - wall_time(3, jobs)


@pytest.mark.parametrize("name", DUELS)
def test_beside_the_peer(measured: dict[str, float], name: str) -> None:
    ours, theirs = (duel.measure(who, *DUELS[name]) for who in ("ours", "theirs"))
    # The two filters treat the edges of the mesh differently.
    assert ours["early_compliance"] == pytest.approx(theirs["early_compliance"], rel=0.01)
    for who, found in (("ours", ours), ("theirs", theirs)):
        measured |= {f"{name}_{who}_{key}": value for key, value in found.items()}


def test_a_million_elements(measured: dict[str, float]) -> None:
    measured["million_memory"] = apart(workloads.megabytes, 2, mesh=(100, 100, 100))["peak"]


def test_ranking_on_the_tables(measured: dict[str, float], tmp_path: Path) -> None:
    """With 50 samples and 5 seeds, from the command to the report."""
    suite, mma = (tomllib.loads(locate(n).read_text("utf-8")) for n in ("replay", "replay-mma"))
    suite["problem"] += mma["problem"]
    suite |= {"seeds": [0, 1, 2, 3, 4], "method": [{"name": "optuna-tpe"}]}
    for problem in suite["problem"]:
        problem["budget"] //= 4
    (tmp_path / "tpe.toml").write_text(tomli_w.dumps(suite))
    measured["ranking"] = _seconds(tmp_path, "-m", "benchmarks", "run", "tpe.toml")


def test_the_check_of_buckling(measured: dict[str, float], tmp_path: Path) -> None:
    """On the example of a bridge. A modulus of 1 switches the check off, and changes no design."""
    text = examples()["bridge"].read_text("utf-8")
    texts = {"first": f"budget = 40\n{text}", "checked": text}
    texts["unchecked"] = re.sub(r"young = [\w.]+", "young = 1", text)
    for name, each in texts.items():
        (tmp_path / f"{name}.toml").write_text(re.sub(r"\nbudget = .*", "", each))
        measured[name] = _seconds(tmp_path, "-m", "benchmarks", "solve", f"{name}.toml")
    del measured["first"]  # it only fills the cache of compiled code


@pytest.mark.parametrize("name", PARTS)
def test_a_part(measured: dict[str, float], tmp_path: Path, name: str) -> None:
    """The whole command, from an empty cache of compiled code."""
    (tmp_path / "part.toml").write_text(tomli_w.dumps({"problem": [PARTS[name]]}))
    for way, flags in {"default": [], "quick": ["--quick"]}.items():
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("XDG_CACHE_HOME", str(tmp_path / f"cache-{way}"))
            command = "-m", "benchmarks", "solve", "part.toml", "--out", way, *flags
            measured[f"{name}_{way}"] = _seconds(tmp_path, *command)
        scores = analysis.load(tmp_path / way).runs["solid_compliance"]
        measured[f"{name}_{way}_compliance"] = scores.item()


@pytest.mark.parametrize(("name", "budget"), [("plate", 2000), ("block", 600)])
def test_the_same_part_by_both_plus(
    measured: dict[str, float], tmp_path: Path, name: str, budget: int
) -> None:
    """With every step on the one mesh. It writes no part and no report."""
    problem = PARTS[name] | {"protocol": "practice"}
    suite = {"budget": budget, "problem": [problem], "method": [{"name": "both-plus"}]}
    (tmp_path / "part.toml").write_text(tomli_w.dumps(suite))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        command = "-m", "benchmarks", "run", "part.toml", "--out", "plus", "--no-report"
        measured[f"{name}_plus"] = _seconds(tmp_path, *command)
    scores = analysis.load(tmp_path / "plus").runs["solid_compliance"]
    measured[f"{name}_plus_compliance"] = scores.item()


def test_the_peers_part(measured: dict[str, float]) -> None:
    keys = {key: value for key, value in PARTS["plate"].items() if key != "name"}
    began = time.perf_counter()
    solid = peer.usual_part(*keys["mesh"])
    measured["plate_peer"] = time.perf_counter() - began
    problem = Compliance(**keys, protocol="practice").build()
    scores = problem.capabilities.require_densities().judge(1.0 * solid)
    measured["plate_peer_compliance"] = float(scores["solid_compliance"])


def _seconds(folder: Path, *arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def test_reading(measured: dict[str, float], tmp_path: Path) -> None:
    found = {f"stl_{size:g}": reading.washer(tmp_path, size) for size in (1.6, 16, 99)}
    found |= {f"holes_{count}": reading.holes(tmp_path, count) for count in (1, 200, 2000)}
    measured |= {f"{name}_{key}": v for name, each in found.items() for key, v in each.items()}


def test_a_second_structure(measured: dict[str, float], tmp_path: Path) -> None:
    (suite := tmp_path / "two.toml").write_text(_TWO_STRUCTURES)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path))
        assert run_suite(suite, tmp_path / "out", jobs=1, report=False) == 0
    second = analysis.load(tmp_path / "out").runs.sort_values("cpu_seconds").iloc[0]
    measured |= {"second_all": second["cpu_seconds"], "second_own": second["seconds"]}


def test_a_second_bench(measured: dict[str, float], tmp_path: Path) -> None:
    """The first, which only has to fill an empty cache, has a small budget and one start."""
    quick = tomllib.loads(locate("quick").read_text("utf-8"))
    first = tmp_path / "first.toml"
    first.write_text(tomli_w.dumps(quick | {"budget": 400, "inits": [0]}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path))
        assert run_suite(first, tmp_path / "first", report=False) == 0
        assert run_suite("quick", tmp_path / "second", report=False) == 0
    results = analysis.load(tmp_path / "second")
    for key in ("compile_seconds", "cpu_seconds"):
        measured[key] = sum(results.record(run)[key] for run in results.runs["run"].unique())
