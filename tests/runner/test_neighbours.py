"""A user's file that imports the modules and packages in its folder."""

import hashlib
import json
import pickle
import shutil
import sys

import pytest

from benchmarks.cli import main
from benchmarks.errors import InputError
from benchmarks.suite.plan import make_plan
from benchmarks.workers.execution import Executor

SUITE = """
budget = 10
problem = [{ name = "level", file = "level.py" }]
method = [{ name = "look", file = "look.py" }]
"""
LEVEL = """
import numpy as np
import both
{top}

class Level(both.ProblemSpec):
    name = "level"

    def build(self):
        {inside}
        level = float(height)
        return both.Problem(
            inner=lambda x, y: x**2,
            outer=lambda x, y: level + x**2,
            initial=lambda init: 0.0,
            space=both.Space({{"lr": both.Hyperparameter(0.01, 0.5, 0.1)}}),
            arrays=lambda x, y: {{"density": np.ones((4, 2)), "solid": np.ones((4, 2), bool)}},
        )
"""
LOOK = """
import both

class Look(both.Method):
    name = "look"

    def run(self, ledger, seed):
        {inside}
        ledger.evaluate(ledger.x0 + shift, ledger.values())
"""
PACKAGE = {
    "sim/__init__.py": "from .core import height",
    "sim/core.py": "from sim.parts.beam import height",
    "sim/parts/beam.py": "from ..base import height",
    "sim/base.py": "from helper import height",
    "helper.py": "height = 3",
}
HELPER = {"helper.py": "height = 3"}


def write(folder, files, top="from helper import height", inside="", method="shift = 0"):
    """A suite whose one run has the objective `height + shift**2`."""
    own = {
        "suite.toml": SUITE,
        "level.py": LEVEL.format(top=top, inside=inside),
        "look.py": LOOK.format(inside=method),
    }
    for name, text in (own | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "suite.toml"


def task_of(suite):
    (run,) = make_plan(suite).runs
    return run.task


def objective(task, scratch):
    record = Executor(scratch)(task).record
    assert record["status"] == "ok", record["traceback"]
    return record["objective"]


def stored_objectives(out):
    return sorted(json.loads(file.read_text())["objective"] for file in out.glob("runs/*/run.json"))


@pytest.mark.parametrize(
    ("files", "top", "inside"),
    [
        (HELPER, "from helper import height", ""),
        (HELPER, "import helper as other", "height = other.height"),
        (HELPER, "", "from helper import height"),
        (HELPER, "from . import helper", "height = helper.height"),
        (PACKAGE, "from sim import height", ""),
        (PACKAGE, "import sim.parts.beam", "height = sim.parts.beam.height"),
        (PACKAGE, "from sim.parts import beam", "height = beam.height"),
        (
            {"sim/__init__.py": "__all__ = ['helper']", "sim/helper.py": "height = 3"},
            "from sim import *",
            "height = helper.height",
        ),
        (
            {"first.py": "import helper", "helper.py": "import first\nheight = 3"},
            "import first",
            "height = first.helper.height",
        ),
        (
            {"helper.py": "height = 3\ndef back():\n    import level\n    return level.np.sqrt(1)"},
            "import helper",
            "height = helper.height * helper.back()",
        ),
        (HELPER | {"analysis.py": "from helper import height"}, "from analysis import height", ""),
    ],
)
def test_a_neighbour_travels_and_its_change_makes_a_new_run(tmp_path, files, top, inside):
    folder = tmp_path / "mine"
    suite = write(folder, files, top, inside)
    before = task_of(suite)
    (helper,) = folder.rglob("helper.py")
    helper.write_text(helper.read_text().replace("3", "5"))
    after = task_of(suite)
    sent = pickle.dumps([before, after])
    shutil.rmtree(folder)
    assert before.run != after.run
    assert [objective(task, tmp_path) for task in pickle.loads(sent)] == [3, 5]


def test_a_neighbour_on_pythons_path_is_no_less_part_of_the_run(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    first = task_of(write(tmp_path, HELPER))
    second = task_of(write(tmp_path, {"helper.py": "height = 50"}))
    assert first.run != second.run and "helper" not in sys.modules


def test_neighbours_of_one_name_are_never_confused(tmp_path):
    late = "from helper import shift"
    tasks = [
        task_of(write(tmp_path / str(n), {"helper.py": f"height = shift = {n}"}, method=late))
        for n in (2, 3)
    ]
    assert [objective(task, tmp_path) for task in tasks * 2] == [6, 12, 6, 12]


def test_only_what_is_imported_names_a_run(tmp_path):
    first = task_of(write(tmp_path / "here", PACKAGE, "import sim", "height = 1"))
    others = {"unused.py": "1 / 0", "sim/notes.py": "", "numpy/data.txt": ""}
    second = task_of(write(tmp_path / "there", PACKAGE | others, "import sim", "height = 1"))
    assert first.run == second.run


def test_a_file_without_neighbours_is_known_by_its_content_alone(tmp_path):
    (run,) = make_plan(write(tmp_path, HELPER, "height = 3")).runs
    content = hashlib.sha256((tmp_path / "level.py").read_bytes()).hexdigest()
    assert run.settings["problem"] == {"name": "level", "file": {"sha256": content}}


@pytest.mark.parametrize("name", ["numpy", "random", "both"])
def test_an_installed_module_comes_first_with_a_warning(tmp_path, name):
    suite = write(tmp_path, {}, f"import {name}\nheight = 3")
    alone = task_of(suite)
    (tmp_path / f"{name}.py").write_text("1 / 0")
    plan = make_plan(suite)
    assert plan.runs[0].task.run == alone.run
    assert f"level.py imports the installed '{name}', and not its neighbour" in plan.warnings[0]


def test_the_packages_of_a_clone_are_no_neighbours(tmp_path):
    clone = {"both/__init__.py": "1 / 0", "baselines/__init__.py": "1 / 0"}
    plan = make_plan(write(tmp_path, clone, "import baselines\nheight = 3"))
    assert plan.warnings == [] and list(plan.runs[0].settings["problem"]["file"]) == ["sha256"]


@pytest.mark.parametrize(
    ("helper", "message"),
    [
        ("\n1 / 0", r"division by zero \(helper.py, line 2\)"),
        ("height = (", r"SyntaxError: .*helper.py.*, line 1\)"),
        ("import absent", r"No module named 'absent' \(helper.py, line 1\).* import statement"),
        ("from sim import absent", r"cannot import name 'absent' from 'sim' "),
    ],
)
def test_a_mistake_in_a_neighbour_is_named(tmp_path, helper, message):
    with pytest.raises(InputError, match=message):
        make_plan(write(tmp_path, {"helper.py": helper, "sim/__init__.py": ""}))


def test_a_traceback_shows_the_lines_of_the_right_neighbour(tmp_path):
    tasks = {}
    for word in ("first", "second"):
        helper = f"height = 3\ndef fail():\n    raise KeyError  # {word}"
        suite = write(tmp_path / word, {"helper.py": helper}, method="import helper; helper.fail()")
        tasks[word] = task_of(suite)
    for word in ("first", "second", "first"):
        record = Executor(tmp_path)(tasks[word]).record
        assert f"# {word}" in record["traceback"]


def test_an_option_from_a_neighbours_base_class_is_listed(tmp_path, capsys):
    base = 'import both\nclass Base(both.Method):\n    pace: int = 2\n    """How fast."""'
    look = LOOK.format(inside="").replace("import both", "import base")
    write(tmp_path, {"base.py": base, "look.py": look.replace("both.Method", "base.Base")})
    assert main(["list", str(tmp_path / "look.py")]) == 0
    assert "pace = 2  How fast." in capsys.readouterr().out


@pytest.mark.slow
def test_workers_run_them_and_the_results_need_them_no_more(tmp_path):
    folder, out = tmp_path / "mine", tmp_path / "out"
    suite = write(folder, PACKAGE, "from sim import height")
    command = ["run", str(suite), "--out", str(out), "--jobs", "1"]
    assert main([*command, "--no-report"]) == 0
    (folder / "helper.py").write_text("height = 5")
    assert main(command) == 0
    assert stored_objectives(out) == [3, 5]

    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["format"] == 1
    assert set(manifest["suite"]["problem"][0]["file"]["neighbours"]) == set(PACKAGE)
    shutil.rmtree(folder)
    assert main(["judge", str(out)]) == 0
    assert main(["export", str(out), "--to", str(tmp_path / "part.svg")]) == 0
    assert "<svg" in (tmp_path / "part.svg").read_text()
