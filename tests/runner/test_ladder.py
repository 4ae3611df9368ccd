"""A list of budgets, and methods that are named on the command line."""

from pathlib import Path

import pytest

from benchmarks.cli import main
from benchmarks.errors import InputError
from benchmarks.suite import plan
from benchmarks.suite.plan import make_plan

TOY = str(Path(__file__).with_name("toy.py"))
BEAM = 'name = "mbb", mesh = [10, 4]'


def budgets(count):
    return list(range(100, 100 + count))


@pytest.fixture
def suite(tmp_path):
    def written(top, problems=f"{{ {BEAM} }}", methods='{ name = "both" }'):
        file = tmp_path / "suite.toml"
        file.write_text(f"{top}\nproblem = [{problems}]\nmethod = [{methods}]")
        return file

    return written


def test_each_budget_has_the_run_that_it_would_have_alone(suite):
    alone = [make_plan(suite(f"budget = {each}")).runs[0].task for each in (50, 200)]
    for top, problem in (("budget = [200, 50, 50]", ""), ("budget = 9", ", budget = [50, 200]")):
        runs = make_plan(suite(top, f"{{ {BEAM}{problem} }}")).runs
        assert [run.task for run in runs] == alone
        assert [run.problem for run in runs] == ["mbb, 50", "mbb, 200"]
    assert alone[0].problem_id == alone[1].problem_id


def test_a_method_that_names_a_problem_runs_at_all_its_budgets(suite):
    problems = f'{{ {BEAM} }}, {{ name = "smd1", budget = 70 }}'
    methods = '{ name = "both", problems = ["SMD1"] }, { name = "fixed", problems = ["MBB"] }'
    runs = make_plan(suite("budget = [50, 200]", problems, methods)).runs
    expected = [("fixed", 50), ("fixed", 200), ("both", 70)]
    assert [(run.method, run.task.budget) for run in runs] == expected


def test_a_budget_that_holds_no_step_stays_on_the_ladder(suite):
    small, large = make_plan(suite("budget = [3, 50]")).runs
    assert "too small for one step" in small.skipped and not large.skipped


@pytest.mark.parametrize(
    ("top", "keys", "message"),
    [
        ("budget = []", "draws = 1", "budget: a list should have 1 to 100 budgets, not 0"),
        (f"budget = {budgets(101)}", "draws = 1", "budget: .* 1 to 100 budgets, not 101"),
        ("", f"draws = 1, budget = {budgets(101)}", "budget: .* 1 to 100 budgets, not 101"),
        ("budget = [50, 0]", "draws = 1", r"budget\[1\]: should be greater than 0"),
        ("budget = 50", 'draws = "tests"', 'draws: should be "test", "training"'),
        ("budget = 50", "draws = [1, -1]", "draws: should be greater than or equal to 0"),
        ("budget = 50", 'draws = "test", count = 101', "count: .* from 1 to 100"),
        ("budget = 50", 'kind = "heat"', "draws: is missing"),
    ],
)
def test_bad_ladders_and_draws_are_named(suite, top, keys, message):
    with pytest.raises(InputError, match=message):
        make_plan(suite(top, f'{{ name = "drawn", {keys} }}'))


@pytest.mark.parametrize(
    ("draws", "seeds", "method", "runs"),
    [(1001, [0], "both", "100,100"), (11, list(range(100)), "random", "110,000")],
)
def test_too_many_runs_are_refused_before_a_problem_is_built(
    suite, monkeypatch, draws, seeds, method, runs
):
    monkeypatch.setattr(plan, "build", lambda spec: pytest.fail("a problem was built"))
    top = f"budget = {budgets(100)}\nseeds = {seeds}"
    file = suite(
        top, f'{{ name = "drawn", draws = {list(range(draws))} }}', f'{{ name = "{method}" }}'
    )
    with pytest.raises(InputError, match=f"{runs} runs, which is over the limit of 100,000"):
        make_plan(file)


def test_methods_on_the_command_line_replace_those_of_the_suite(suite, capsys):
    check = ["run", str(suite("budget = 50")), "--check"]
    assert main([*check, "--method", TOY, "--method", "Fixed"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if " on mbb" in line]
    assert [line.split()[0] for line in lines] == ["guess", "fixed"]
    for wrong, message in (("fixd", "Did you mean 'fixed'"), ("absent.py", "absent.py")):
        assert main([*check, "--method", wrong]) == 2
        assert message in capsys.readouterr().err
