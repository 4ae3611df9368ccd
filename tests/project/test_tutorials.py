"""The tutorials and the README, run as a reader would, with what their text promises."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import analysis
from benchmarks.cli import main

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Save each block that begins with a file's name, and run the other Python blocks in turn."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])

    def run(page):
        names, text = {}, (ROOT / page).read_text("utf-8")
        for language, code in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL):
            if file := re.match(r"# (\w+\.\w+)\n", code):
                Path(file[1]).write_text(code)
            elif language == "python":
                exec(code, names)
            elif code.startswith("both learn"):
                assert main(code.split()[1:]) == 0
        return names

    return run


def test_the_first_run(follow):
    names = follow("docs/tutorials/first-run.md")
    result, other = names["result"], names["other"]
    assert other.scores["solid_compliance"] == pytest.approx(186, 0.03)
    assert result.scores["usable"] and result.scores["solid_compliance"] == pytest.approx(195, 0.05)
    first, last = result.history.iloc[0], result.history.iloc[-1]
    assert last["beta"] > first["beta"] and last["rmin"] < first["rmin"]
    assert Path("history.png").stat().st_size > 10_000


def test_a_sampler_of_your_own(follow):
    assert follow("docs/tutorials/own-sampler.md")["box"].result().scores["solid_compliance"] < 81
    usual = analysis.table("crane").query("sample == 0 and length == 45")["solid_compliance"]
    assert usual.round(1).tolist() == [83.2]
    runs = analysis.load("results/ranking").runs
    assert len(runs) == 90 and set(runs["status"]) == {"ok"}


def test_objectives_of_your_own(follow):
    names = follow("docs/tutorials/own-objectives.md")
    result, signal = names["result"], names["signal"]
    assert result.y["smoothing"] > 5 and result.y["momentum"] != 0.5
    assert np.std(result.x - signal) < 0.5 * np.std(names["seen"] - signal)


def test_the_readme(follow):
    names = follow("README.md")
    assert names["box"].result().scores["usable"]
    solid = names["result"].arrays["solid"]
    assert solid[:12].all() and not solid[12:].any()


def test_a_simulator_of_your_own(follow):
    page = (ROOT / "docs/tutorials/own-simulator.md").read_text("utf-8")
    assert main(["new", "simulator"]) == 0
    (_, *shown), example = (
        page.split("```text\n")[1].split("```")[0].splitlines(),
        Path("simulator.py"),
    )
    assert "\n".join(shown) in example.read_text()
    names = follow("docs/tutorials/own-simulator.md")
    assert names["check"]["error"].max() < 0.01
    assert names["result"].scores["solid_objective"] < 3
    assert Path("plate.png").exists() and Path("plate.stl").stat().st_size > 10_000
    assert main(["run", "simulator.toml"]) == 0
    runs = analysis.load("results/simulator").runs
    assert set(runs["status"]) == {"ok"} and runs["calls"].between(500, 600).all()


def test_steering_a_run(follow):
    names = follow("docs/tutorials/steer-a-run.md")
    assert names["descent"].result().scores["usable"]
    assert names["both"].Schedule.load("plan.toml") == names["plan"]
    runs = analysis.load("results/steering").runs
    assert len(runs) == 18 and set(runs["status"]) == {"ok"}
    scores = runs.pivot(index="problem", columns="method", values="solid_compliance")
    behind = scores.div(scores["schedule"], axis=0).median()
    assert 1 < behind["sharpen"] < 1.05 < behind["both"]


def test_learning_a_schedule(follow):
    names = follow("docs/tutorials/learn-a-schedule.md")
    usual, learned = (names[each].scores["solid_compliance"] for each in ("usual", "learned"))
    assert learned < usual
