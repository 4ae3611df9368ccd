"""The examples, and the code that the docs show."""

import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import analysis
import both
from benchmarks.cli import main
from benchmarks.suite.plan import make_plan

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def run(name, folder):
    suite = shutil.copytree(EXAMPLES, folder / "mine") / name
    assert main(["run", str(suite), "--out", str(folder), "--jobs", "1", "--no-report"]) == 0
    return analysis.load(folder)


@pytest.mark.parametrize("suite", sorted(EXAMPLES.glob("*.toml")), ids=lambda file: file.name)
def test_every_method_of_an_example_can_run(suite):
    assert {run.skipped for run in make_plan(suite).runs} == {None}


@pytest.mark.parametrize("page", ["docs/reference/suites.md", "docs/how-to/own-structure.md"])
def test_the_suites_in_the_docs_are_valid(page, tmp_path):
    (tmp_path / "suite.toml").write_text(blocks(page, "toml")[0])
    assert len({run.method for run in make_plan(tmp_path / "suite.toml").runs}) == 2


def test_the_example_under_a_stress_limit_gives_a_usable_part(tmp_path):
    assert main(["solve", str(EXAMPLES / "stress.toml"), "--out", str(tmp_path), "--strict"]) == 0


def test_a_plate_cooled_along_one_edge_has_the_closed_form_temperature():
    heat = runpy.run_path(str(EXAMPLES / "heat.py"))["Heat"]
    problem = heat(side=20, sink=1, volume=0.5).build()
    conductivity = 1e-3 + (1 - 1e-3) * 0.5**3
    mean = problem.inner(problem.initial(0), problem.values())
    assert mean == pytest.approx(1 / (3 * conductivity), rel=1e-3)
    small = heat(side=10).build()
    assert both.check_hypergradient(small, {"rmin": 2.4})["error"].max() < 1e-4


@pytest.mark.parametrize("name", ["heat.toml", "hill-climb.toml"])
def test_own_code_runs_in_workers_and_improves_its_design(name, tmp_path):
    results = run(name, tmp_path)
    assert set(results.runs["status"]) == {"ok"}
    assert (results.runs["solves"] <= results.runs["charged"]).all()
    if name == "heat.toml":
        coolest = results.runs.sort_values("solid_temperature")["method"].iloc[0]
        printed = " ".join(analysis.write_report(tmp_path).split())
        assert re.search(rf"'{coolest}'[^.]* lowest (median )?temperature", printed)
    for each in results.runs.query("method != 'random'").itertuples():
        assert each.objective < 0.8 * results.history(each.run)["objective"].iloc[0]


def test_two_objectives_are_tuned_in_a_few_lines():
    names = runpy.run_path(str(EXAMPLES / "two_objectives.py"))
    assert np.std(names["result"].x - names["signal"]) < 0.5 * np.std(
        names["seen"] - names["signal"]
    )
