"""A user's simulator behind the command line."""

import shutil
from pathlib import Path

import pytest

import analysis
from benchmarks.cli import main

PROBLEM = """
import both
import solver


class Plate(both.ProblemSpec):
    name = "plate"
    volume: float = 0.3

    def build(self):
        simulate = solver.simulator()
        return both.simulated(
            simulate, (12, 8), volume=self.volume, thresholded=True, more_material_helps=True
        )
"""
SOLVER = """
from plates import Plate


def simulator():
    plate = Plate()

    def simulate(material):
        value, gradient = plate(material)
        return value, gradient

    return simulate
"""
SUITE = """
budget = 60
problem = [{ name = "plate", file = "plate.py", bounds = { beta = [1, 9] } }]
method = [{ name = "both" }, { name = "learned" }]
"""
LESSON = """
budget = 21
method = [{ name = "both", exact = true, guided = true }]
problem = [
  { name = "plate", file = "plate.py", volume = 0.3, label = "a" },
  { name = "plate", file = "plate.py", volume = 0.4, label = "b" },
  { name = "plate", file = "plate.py", volume = 0.5, label = "c" },
]
[learn]
budget = 400
knots = 2
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).with_name("conftest.py"), "plates.py")
    for name, text in {"plate.py": PROBLEM, "solver.py": SOLVER, "plate.toml": SUITE}.items():
        Path(name).write_text(text)


def edit(old, new):
    Path("solver.py").write_text(SOLVER.replace(old, new))


def test_the_check_passes_a_right_gradient_and_names_a_wrong_one(capsys):
    assert main(["run", "plate.toml", "--check"]) == 0
    assert "plate: the gradient agrees with differences" in capsys.readouterr().out
    edit("return value, gradient", "return value, -gradient")
    assert main(["run", "plate.toml", "--check"]) == 2
    assert "plate: the simulator's gradient does not agree" in capsys.readouterr().err
    edit("return value, gradient", "return value, gradient[99]")
    assert main(["run", "plate.toml", "--check"]) == 2
    message = capsys.readouterr().err
    assert "raised IndexError" in message and "gradient[99]" in message


def test_runs_store_their_calls_obey_the_keys_and_guard_their_budgets():
    assert main(["budgets", "plate.toml", "--update", "--out", "out"]) == 0
    results = analysis.load("out")
    assert results.runs["calls"].between(25, 40).all()
    assert max(results.history(run)["beta"].max() for run in results.runs["run"]) == 9
    assert main(["budgets", "plate.toml"]) == 0


def test_a_run_that_fails_stores_the_users_traceback_and_its_design():
    edit("return value,", "assert plate.calls % 15, 'no licence'\n        return value,")
    assert main(["run", "plate.toml", "--no-report"]) == 1
    results = analysis.load("results/plate")
    for run in results.runs["run"]:
        record = results.record(run)
        assert "no licence" in record["reason"] and "assert plate.calls" in record["traceback"]
        assert results.arrays(run)["solid"].any()


@pytest.mark.slow
def test_a_schedule_is_learned_on_it():
    Path("lesson.toml").write_text(LESSON)
    assert main(["learn", "lesson.toml", "--jobs", "1"]) == 0
    assert "penal = " in Path("results/lesson/schedule.toml").read_text()


@pytest.mark.slow
def test_a_simulator_in_jax_runs_on_a_worker_with_its_one_thread():
    large = PROBLEM.replace("(12, 8)", "(120, 100)")
    Path("plate.py").write_text(large)
    Path("solver.py").write_text(
        "import jax, jax.numpy as jnp\n"
        "def simulator():\n"
        "    loads = jnp.linspace(1, 2, 100)\n"
        "    def value(m):\n"
        "        return jnp.sum(loads / (0.1 + jnp.fft.irfft2(jnp.fft.rfft2(m), m.shape)))\n"
        "    return jax.jit(jax.value_and_grad(value))\n"
    )
    assert main(["run", "plate.toml", "--no-report", "--jobs", "1", "--timeout", "300"]) == 0


@pytest.mark.slow
def test_it_runs_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert (
            main(["run", "plate.toml", "--no-report", "--scheduler", cluster.scheduler_address])
            == 0
        )
    assert (analysis.load("results/plate").runs["calls"] > 0).all()
