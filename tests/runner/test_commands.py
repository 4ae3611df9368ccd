import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import analysis
from baselines import METHODS
from benchmarks.cli import main
from benchmarks.problems import PROBLEMS
from benchmarks.suite.document import shipped_suites
from benchmarks.workers.progress import progress

FORMAT_1 = Path(__file__).with_name("format-1")
"""Written by version 0.1.0. Every later version must open it: never write it again."""


def without(module, *arguments):
    """The output of the command, in a process where importing `module` is an error."""
    program = (
        "import sys; from benchmarks.cli import main; status = main(sys.argv[1:]); "
        f"assert {module!r} not in sys.modules; sys.exit(status)"
    )
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_list_shows_everything_and_imports_no_torch():
    screen = without("jax", "list").splitlines()
    assert len(screen) <= 24 and max(map(len, screen)) <= 80
    assert set(" ".join(screen).replace(",", "").split()) >= {
        *PROBLEMS,
        *METHODS,
        "ladder",
        "bridge",
    }
    described = [found[1] for line in screen if (found := re.match(r".{9} ([a-z-]+)  ", line))]
    assert set(described[:7]) < set(METHODS) and set(described[7:12]) < set(shipped_suites())
    text = without("torch", "list", "--all")
    assert all(f"\n{name}: " in text for name in [*PROBLEMS, *METHODS])
    assert "smoke: " in text and "volume = 0.3  " in text and "startup_trials = 5  " in text


def test_list_takes_a_name_or_a_user_file(project, capfd):
    assert main(["list", "MBB", str(project.folder / "toy.py")]) == 0
    text = " ".join(capfd.readouterr().out.split())
    assert "mesh = [144, 48]" in text and "shift in [0, 5] from 0.5" in text
    assert main(["list", "mmb"]) == 2
    assert "Did you mean" in capfd.readouterr().err


def test_format_1_is_reported_and_packed_without_jax(tmp_path):
    packed = tmp_path / "packed"
    assert "report.html" in without("jax", "report", FORMAT_1, "--pack", packed)
    runs = pd.read_csv(packed / "runs.csv")
    assert list(runs["status"]) == ["ok", "skipped", "ok"]
    stored = json.loads((FORMAT_1 / "runs" / runs["run"][0] / "run.json").read_text())
    assert runs["objective"][0] == pytest.approx(stored["objective"])
    assert analysis.load(FORMAT_1).arrays(runs["run"][0])["density"].shape == (12, 4)


def test_format_1_is_resumed_under_the_same_names(tmp_path, capfd):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    assert main(["run", str(folder / "suite.toml"), "--out", str(folder), "--no-report"]) == 0
    assert "3 runs, 2 stored, 1 skipped, 0 to do" in capfd.readouterr().err
    old, new = (json.loads((f / "manifest.json").read_text()) for f in (FORMAT_1, folder))
    assert [run["run"] for run in new["plan"]] == [run["run"] for run in old["plan"]]
    assert new["created"] == old["created"]


@pytest.mark.parametrize("command", [["report"], ["export", "--to", "design.png"]])
def test_a_folder_without_results_is_refused(tmp_path, command, capfd):
    assert main([*command, str(tmp_path)]) == 2
    assert str(tmp_path) in capfd.readouterr().err


def test_progress_takes_five_lines_and_one_for_each_failure(capfd):
    with progress([10] * 64) as (advance, _):
        for run in range(64):
            advance("a run", 10, run == 2)
    lines = [line.split()[0] for line in capfd.readouterr().err.splitlines()]
    assert lines == [f"[{done}/64]" for done in (3, 13, 26, 39, 52, 64)]
