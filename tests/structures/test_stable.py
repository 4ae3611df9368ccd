"""Buckling as a user meets it: the verdict, `min_buckling`, and the catalogue's entries."""

import json
import pkgutil

import numpy as np
import pytest

import analysis
import both
from baselines import METHODS
from benchmarks.errors import InputError
from benchmarks.solving import solve
from benchmarks.suite.plan import make_plan
from both.problems.catalogue.families import members
from both.problems.custom import Compliance
from both.problems.presets import Catalogue

STRUT = """
budget = {budget}
[[problem]]
{goal}
size = [48, 240]
mesh = [12, 60]
thickness = {thickness}
material = {{ young = 70000, poisson = 0.33 }}
supports = [{{ x = [0, 48], y = 0, fix = "xy" }}]
loads = [{{ x = [20, 28], y = 240, force = [0, {force}] }}]
"""
STIFF = 'name = "compliance"\nvolume = 0.3'


def solved(folder, goal, budget=600, thickness=10, force=-8000):
    (file := folder / "strut.toml").write_text(STRUT.format(**locals()))
    summary, usable = solve(file, folder / "out")
    return " ".join(summary.split()), usable, analysis.load(folder / "out").runs.iloc[0]


def test_a_strut_that_folds_is_not_usable(tmp_path):
    summary, usable, run = solved(tmp_path, 'name = "stress"\nlimit = 120')
    assert not usable and not run["usable"] and 0.1 < run["buckling_factor"] < 0.6
    assert "folds at (" in summary and "write min_buckling = 2" in run["note"]
    assert (tmp_path / "out" / "summary.html").read_text().count("the buckling mode") == 2


@pytest.mark.slow
def test_min_buckling_is_met_and_a_thin_plate_is_still_warned_of(tmp_path):
    goal = f"{STIFF}\nmin_buckling = 2"
    summary, usable, run = solved(tmp_path, goal, 150 * 62, thickness=2, force=-1500)
    assert usable and run["buckling_factor"] >= 2 and "buckles sideways" in summary
    assert run["solves"] <= run["charged"] < 1.01 * run["solves"]


@pytest.mark.slow
def test_a_strut_that_exact_edges_make_thinner_is_not_usable(tmp_path):
    voids = "void = [{ x = [0, 21.9], y = [0, 120] }, { x = [26.1, 48], y = [0, 120] }]"
    summary, usable, run = solved(tmp_path, f"{STIFF}\n{voids}", 200, thickness=20, force=-1500)
    assert run["usable"] and not usable and "the smooth shape buckles at 0." in summary


def test_a_tie_is_stored_with_an_infinite_factor(tmp_path):
    summary, usable, run = solved(tmp_path, 'name = "compliance"\nvolume = 0.17', 2000, force=8000)
    assert usable and run["buckling_factor"] == np.inf and "Buckling factor none" in summary
    (record,) = (tmp_path / "out").glob("runs/*/run.json")
    json.loads(record.read_text(), parse_constant=pytest.fail)


COLUMN = {
    "mesh": (4, 40),
    "supports": [{"x": (0, 4), "y": 0}],
    "loads": [{"x": (0, 4), "y": 40, "force": (0, -1)}],
}


@pytest.mark.parametrize("units", [{}, {"size": (4, 40)}, {"material": {"young": 5}}])
def test_without_units_nothing_buckles(units):
    scores = (
        Compliance(**COLUMN, **units).build().model.assessment.scores(*np.ones((2, 4, 40), bool))
    )
    assert scores["usable"] and "buckling_factor" not in scores
    with pytest.raises(ValueError, match="needs real units"):
        Compliance(**COLUMN, **units, min_buckling=2)


@pytest.fixture(scope="module")
def tower():
    return Catalogue(structure="buckling_tower", mesh=(10, 20), protocol="practice").build()


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.slow
def test_every_tuner_runs_within_its_charge(tower, name):
    result = both.run(tower, pkgutil.resolve_name(METHODS[name])(), 700)
    if name in ("oc", "oc-robust", "portfolio", "gp-oc", "learned", "coarse-to-fine", "expert"):
        assert result.status == "skipped"
    else:
        assert result.status == "ok" and "aggregation" in result.y
        assert 0.95 * result.costs["charged"] < result.costs["solves"] <= 700


def test_a_suite_from_before_buckling_still_plans(tmp_path):
    suite = 'budget = 60\nmethod = [{ name = "both" }]\n[[problem]]\nname = "catalogue"\n'
    (file := tmp_path / "old.toml").write_text(suite + 'structure = "held-out"')
    runs = make_plan(file).runs
    assert [run.problem for run in runs if run.skipped] == ["buckling_arch"]
    file.write_text(suite + 'structure = "held-out"\nversion = 1')
    assert [run.task.run for run in make_plan(file).runs] == [run.task.run for run in runs[:-1]]
    assert (len(members("all", 1)), len(members("all"))) == (36, 40)
    file.write_text(suite + 'structure = "buckling"\nversion = 1')
    with pytest.raises(InputError, match="no buckling in version 1"):
        make_plan(file)
