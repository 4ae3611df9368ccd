"""`both solve` as a process: the worker that it starts early, and how it ends."""

import subprocess
import sys

import psutil
import pytest

from benchmarks.cli import main
from benchmarks.workers import pool

BLOCK = """budget = {budget}
[[problem]]
name = "compliance"
mesh = [8, 4, 4]
volume = 0.5
supports = [{{ x = 0, y = [0, 4], z = [0, 4], fix = "xyz" }}]
loads = [{{ x = 8, y = [1, 3], z = [1, 3], force = [0, -1, 0] }}]
"""


@pytest.fixture
def workers(monkeypatch):
    """The process numbers of those that are started."""
    started = []

    class Watched(pool.Worker):
        def __init__(self):
            super().__init__()
            started.append(self._process.pid)

    monkeypatch.setattr(pool, "Worker", Watched)
    return started


def test_the_early_worker_is_stopped_if_the_file_is_refused(tmp_path, workers):
    assert main(["solve", str(tmp_path / "missing.toml")]) == 2
    (worker,) = workers
    assert not psutil.pid_exists(worker)


def test_the_early_worker_does_the_run_and_obeys_the_timeout(tmp_path, workers, capsys):
    (file := tmp_path / "block.toml").write_text(BLOCK.format(budget=1_000_000))
    assert main(["solve", str(file), "--out", str(tmp_path / "out"), "--timeout", "0.2"]) == 1
    assert "it passed the timeout of 0.2 s" in capsys.readouterr().err
    (worker,) = workers
    assert not psutil.pid_exists(worker)


@pytest.mark.slow
def test_no_library_complains_once_a_solid_part_is_written(tmp_path):
    (file := tmp_path / "block.toml").write_text(BLOCK.format(budget=20))
    command = [sys.executable, "-m", "benchmarks", "solve", file, "--out", tmp_path / "out"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "design.stl" in ended.stdout
    assert "leaked" not in ended.stderr
