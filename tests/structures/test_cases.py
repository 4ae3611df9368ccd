"""Small inputs with their right answers, which the comment in each file gives."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import both
from baselines.mma import MovingAsymptotes
from baselines.oc import OptimalityCriteria
from baselines.oc_robust import RobustCriteria
from benchmarks.cli import main
from benchmarks.storage.store import open_store
from benchmarks.suite.plan import make_plan
from benchmarks.workers.execution import Executor
from both.problems.custom import Compliance, Stress

CASES = Path(__file__).with_name("cases")


def run(case, folder):
    """The folder and the scores of each run of a case."""
    found = []
    with open_store(folder) as store:
        for each in make_plan(CASES / f"{case}.toml").runs:
            record = store.write_run(Executor(folder)(each.task), each.settings, {})
            assert record["status"] == "ok", record["traceback"]
            found.append((store.place(each.task.run), record["scores"]))
    return found


def export(place, capfd):
    assert main(["export", str(place), "--to", str(place.parents[1] / "part.stl")]) == 0
    assert (place.parents[1] / "part.stl").exists()
    return capfd.readouterr().err


def table(case, label=None):
    """A problem's options, and the value in the comment beside it."""
    text = (CASES / f"{case}.toml").read_text()
    values = re.findall(r"\[\[problem\]\] *#? *([\d.]*)", text)
    for options, value in zip(tomllib.loads(text)["problem"], values, strict=True):
        if options.pop("label", None) == label:
            return {k: v for k, v in options.items() if k != "name"}, float(value or "nan")


def test_a_bent_arm_is_over_the_limit_at_its_surface(tmp_path, capfd):
    ((place, scores),) = run("bent-arm", tmp_path)
    assert scores["peak_stress_ratio"] == pytest.approx(2, rel=0.08)  # read beside the root
    assert scores["max_stress_ratio"] == pytest.approx(0.83, abs=0.01)
    assert not scores["usable"] and re.search(r"limit, at element \(8, [34]\)", scores["note"])
    assert "not usable" in export(place, capfd)


def test_a_pulled_bar_has_the_closed_form_stress_unless_nodes_share_the_load(tmp_path, capfd):
    ((place, scores),) = run("pulled-bar", tmp_path)
    assert scores["peak_stress_ratio"] == pytest.approx(100 / 110) and scores["usable"]
    assert export(place, capfd) == ""
    options = table("pulled-bar")[0]
    options["loads"][0]["share"] = "nodes"
    old = Stress(**options).build().model.judge(np.ones((30, 10)))
    assert old["max_stress_ratio"] == pytest.approx(1.33, abs=0.01)


def test_a_spread_load_gets_a_solid_row():
    bare, padded = (table("edge-load", label)[0] for label in ("bare", "top row"))
    assert np.array_equal(*(Compliance(**each).structure().kinds for each in (bare, padded)))
    bare["loads"][0]["pad"] = False
    assert not Compliance(**bare).structure().solid.any()


def test_a_gray_sheet_is_not_usable(tmp_path, capfd):
    ((place, scores),) = run("gray-sheet", tmp_path)
    assert not scores["usable"] and re.search(r"\(\d+, \d+\)", scores["note"])
    assert "not usable as one sound part" in export(place, capfd)


def test_a_column_on_rollers_is_usable(tmp_path):
    ((_, scores),) = run("column-on-rollers", tmp_path)
    assert scores["usable"] and scores["connected"]


def test_a_floating_boss_is_named(tmp_path, capfd):
    ((place, scores),) = run("floating-boss", tmp_path)
    words = "in two pieces: the solid region at x 54 to 60, y 24 to 30 is loose"
    assert words in scores["note"] and words in export(place, capfd)
    assert json.loads((place / "run.json").read_text())["judge"] == 3


@pytest.mark.slow
def test_a_loose_limit_gives_a_light_design(tmp_path):
    ((_, scores),) = run("loose-limit", tmp_path)
    assert scores["usable"] and scores["solid_mass"] < scores["part_mass"] < 0.3


@pytest.mark.parametrize(("mesh", "limit"), [((30, 10), 6.0), ((24, 12), 60.0)])
@pytest.mark.slow
def test_the_stress_expert_does_not_give_up(mesh, limit):
    loads = [{"x": (mesh[0], mesh[0]), "y": (3, 7), "force": (0, -1)}]
    spec = Stress(mesh=mesh, limit=limit, supports=[{"x": (0, 0), "y": (0, mesh[1])}], loads=loads)
    scores = both.run(spec.build(), MovingAsymptotes(), 1000).scores
    assert scores["usable"] and scores["peak_stress_ratio"] <= 1.02 and scores["part_mass"] < 0.5


@pytest.mark.parametrize(("case", "box"), [("clear-16-bit", None), ("turned", np.s_[10:20, 14:])])
def test_a_picture_is_read_as_a_viewer_shows_it(case, box):
    void = ~Compliance(**table(case)[0] | {"mask": CASES / f"{case}.png"}).structure().domain
    assert void.sum() == 60 and (box is None or void[box].all())


@pytest.mark.parametrize(
    ("case", "status", "words"),
    [("thin-slot", 0, "too coarse for 'thin-slot.png'"), ("ignored-bounds", 2, "is not tuned")],
)
def test_the_user_is_told(case, status, words, capfd):
    assert main(["run", str(CASES / f"{case}.toml"), "--check"]) == status
    assert words in capfd.readouterr().err


@pytest.mark.parametrize("label", ["l-shape", "bending", "storeys"])
@pytest.mark.slow
def test_plain_criteria_give_the_values_of_hoyer_and_others(label):
    options, published = table("published", label)
    options["loads"] = [load | {"share": "nodes", "pad": False} for load in options["loads"]]
    problem = Compliance(**options).build()
    plain = OptimalityCriteria(scheme="density", stage_steps=100, interval=1000)
    analysis = problem.model.assessment.physics.analyse(both.run(problem, plain, 1000).x, 3.0)
    assert analysis.compliance.sum() == pytest.approx(published, rel=0.02)


@pytest.mark.slow
def test_a_spread_load_on_thin_members_is_carried():
    problem = Compliance(**table("published", "centre-support")[0]).build()
    assert both.run(problem, OptimalityCriteria(), 1000).scores["usable"]


@pytest.mark.slow
def test_the_robust_expert_is_near_the_best_of_six_schedules():
    options, best = table("slender", "slender-1")
    scores = both.run(Compliance(**options).build(), RobustCriteria(), 2000).scores
    assert scores["usable"] and scores["solid_compliance"] < 1.05 * best
