"""The physics that the page on contributing adds, in one file and one line."""

import re
from pathlib import Path

import analysis
import both
from benchmarks.cli import main
from benchmarks.problems import PROBLEMS

PAGE = Path(__file__).parents[2] / "docs" / "how-to" / "contributing.md"
SUITE = """
budget = 60
problem = [{ name = "fin", protocol = "practice", thresholded = true }]
method = [{ name = "both-plus" }, { name = "learned" }, { name = "schedule" }, { name = "mma" }]
"""


def test_every_kind_of_tuner_runs_on_it_and_its_part_is_exported(tmp_path, monkeypatch):
    page = PAGE.read_text("utf-8")
    (tmp_path / "fin.py").write_text(re.search(r"```python\n(# fin.py.*?)```", page, re.DOTALL)[1])
    name, place = re.search(r'"(\w+)": "both.problems.(fin:\w+)"', page).groups()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(PROBLEMS, name, place)
    monkeypatch.chdir(tmp_path)
    Path("fin.toml").write_text(SUITE)

    assert main(["run", "fin.toml", "--no-report"]) == 0
    runs = analysis.load("results/fin").runs
    assert set(runs["status"]) == {"ok"} and runs["usable"].all()
    assert main(["export", "results/fin", "--to", "fin.stl", "--smooth"]) == 0

    from fin import FinSpec

    problem = FinSpec(protocol="practice").build()
    assert both.check_hypergradient(problem, {"rmin": 2.4})["error"].max() < 1e-4
    start = problem.judge(problem.initial(0), problem.values())["solid_objective"]
    assert runs["solid_objective"].min() < 0.6 * start
