import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from benchmarks.cli import main

HERE = Path(__file__).parent
PATIENCE = 300

SUITE = """
budget = 300
seeds = {seeds}

[[problem]]
name = "bowl"
file = "toy.py"
centre = "centre.txt"

[[method]]
name = "guess"
file = "toy.py"
"""


class Project:
    """A user's folder with a suite of toy runs, and ways to run it and to look at the results."""

    def __init__(self, folder):
        self.folder = folder / "mon étude"
        self.suite = self.folder / "toy suite.toml"
        self.out, self.gate = folder / "résultats 1", folder / "gate"
        self.folder.mkdir()
        self.gate.mkdir()
        shutil.copy(HERE / "toy.py", self.folder)
        (self.folder / "centre.txt").write_text("2.5")
        self.seeds([0, 1, 2, 3])
        self.processes = []

    def seeds(self, seeds):
        self.suite.write_text(SUITE.format(seeds=seeds))

    def arguments(self, *more):
        return ["run", str(self.suite), "--out", str(self.out), "--no-report", "--jobs", "1", *more]

    def run(self, *more):
        """The exit status of the command, with the driver in this process."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TOY_GATE", str(self.gate))
            return main(self.arguments(*more))

    def start(self, *more):
        return self.spawn("-m", "benchmarks", *self.arguments(*more))

    def spawn(self, *arguments):
        """A Python process in a group of its own, as a shell starts it. `.log` has its output."""
        log = self.gate / f"output-{len(self.processes)}"
        with log.open("w") as output:
            process = subprocess.Popen(
                [sys.executable, *arguments],
                cwd=self.gate,
                env=os.environ | {"TOY_GATE": str(self.gate)},
                stdout=output,
                stderr=output,
                process_group=0,
                # Tests started in the background would pass on that Ctrl-C is ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        process.log = log
        self.processes.append(process)
        return process

    def set(self, *names):
        for name in names:
            (self.gate / name).touch()

    def clear(self, *names):
        for name in names:
            (self.gate / name).unlink()

    def begun(self):
        """The seed and the worker's process id of each run that began, in order."""
        log = self.gate / "log"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def worker_of(self, seed, attempt=0):
        def workers():
            return [pid for begun, pid in self.begun() if begun == seed]

        self.wait_until(lambda: len(workers()) > attempt)
        return psutil.Process(workers()[attempt])

    def records(self):
        """Each stored `run.json`, by seed."""
        records = [json.loads(file.read_text()) for file in self.out.glob("runs/*/run.json")]
        return {record["settings"]["seed"]: record for record in records}

    def place(self, seed):
        return self.out / "runs" / self.records()[seed]["run"]

    def numbers(self):
        """Everything stored of each run but its times."""
        numbers = {}
        for place in self.out.glob("runs/*"):
            record = json.loads((place / "run.json").read_text())
            history = pd.read_csv(place / "history.csv", dtype=str).drop(columns="seconds")
            with np.load(place / "design.npz") as arrays:
                numbers[place.name] = (
                    {k: v for k, v in record.items() if "seconds" not in k and k != "files"},
                    history.to_csv(),
                    {name: array.tobytes() for name, array in arrays.items()},
                )
        return numbers

    def contents(self):
        return {f: f.read_bytes() for f in self.out.glob("runs/*/*")}

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "what the test waits for never happened"
            time.sleep(0.02)

    @staticmethod
    def gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True


@pytest.fixture
def project(tmp_path):
    made = Project(tmp_path)
    yield made
    for process in made.processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    made = Project(tmp_path_factory.mktemp("undisturbed"))
    assert made.run() == 0
    assert len(made.numbers()) == 4
    return made


@pytest.fixture
def finished(project, undisturbed):
    """A project elsewhere, with a copy of the undisturbed results."""
    shutil.copytree(undisturbed.out, project.out)
    return project
