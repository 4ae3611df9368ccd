import pytest

from benchmarks.errors import InputError
from benchmarks.suite.plan import make_plan

DRAWS = 'problem = [{{ name = "drawn", draws = {draws}, protocol = "practice", brief = true }}]\n'


def planned(folder, text, draws=(0,)):
    file = folder / "suite.toml"
    file.write_text(DRAWS.format(draws=list(draws)) + text)
    return make_plan(file).runs


def seeds(runs):
    return {(run.problem, run.method): run.task.seed for run in runs}


def test_each_problem_has_a_seed_of_its_own_at_every_budget_and_in_any_order(tmp_path):
    text = """
    budget = [100, 200]
    seeds = "problems"
    method = [{ name = "random" }, { name = "random-ramps" }, { name = "schedule" }]
    """
    found = seeds(planned(tmp_path, text, [0, 1]))
    assert len(found) == 12
    by_draw = [
        {seed for (problem, _), seed in found.items() if problem.startswith(draw)} - {None}
        for draw in ("compliance 0", "compliance 1")
    ]
    assert [len(each) for each in by_draw] == [1, 1] and by_draw[0] != by_draw[1]
    assert found["compliance 0, 100", "schedule"] is None
    assert seeds(planned(tmp_path, text, [1, 0])) == found


def test_a_method_may_ask_for_such_seeds_alone(tmp_path):
    text = """
    budget = 100
    method = [{ name = "random", seeds = "problems" }, { name = "random-ramps" }]
    """
    own, usual = seeds(planned(tmp_path, text)).values()
    assert own > 0 and usual == 0


def test_a_twin_is_a_run_of_its_own_and_leaves_the_name_of_the_original(tmp_path):
    (alone,) = planned(tmp_path, 'budget = 100\nmethod = [{ name = "schedule" }]')
    text = 'budget = 100\nmethod = [{ name = "schedule" }, { name = "schedule", twin = true }]'
    original, twin = planned(tmp_path, text)
    assert alone.task.run == original.task.run != twin.task.run
    assert twin.method == "schedule twin"


def test_a_twin_needs_its_original(tmp_path):
    text = """
    budget = 100
    method = [{ name = "schedule", interval = 3 }, { name = "schedule", twin = true }]
    """
    with pytest.raises(InputError, match="twin: it repeats no method on 'compliance 0'"):
        planned(tmp_path, text)


def test_a_suite_states_what_its_settings_cost_and_no_run_changes(tmp_path):
    text = 'budget = 10\nmethod = [{{ name = "schedule"{} }}]'
    (plain,) = planned(tmp_path, text.format(""))
    (stated,) = planned(tmp_path, text.format(", learning_solves = 5000"))
    assert stated.task == plain.task
    assert "learning_solves" not in plain.row and stated.row["learning_solves"] == 5000
