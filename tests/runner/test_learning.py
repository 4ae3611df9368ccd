"""`both learn`, on bowls whose best schedule is known."""

import json
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import both
from benchmarks.cli import main
from benchmarks.learning import trials
from benchmarks.learning.knots import Knots
from benchmarks.learning.lesson import labels, read_lesson
from benchmarks.workers.execution import Executor

PLUGIN = """
import jax.numpy as jnp
import optax
import both

class Bowl(both.ProblemSpec):
    name = "bowl"
    centre: float
    cliff: float = 9.0

    def build(self):
        rate = both.Hyperparameter(0.01, 0.5, 0.2, log=True)
        def outer(x, y):
            return jnp.where(y["shift"] > self.cliff, jnp.inf, (x - self.centre) ** 2)
        return both.Problem(
            inner=lambda x, y: (x - y["shift"]) ** 2,
            outer=outer,
            initial=lambda init: 0.0,
            space=both.Space({"lr": rate, "shift": both.Hyperparameter(-4, 4, 0.5)}),
            protocol="practice",
            optimizer=lambda y: optax.sgd(y["lr"]),
        )

class Greedy(both.Method):
    name = "greedy"
    black_box = True

    def run(self, ledger, seed):
        box = both.BlackBox.on(ledger)
        while True:
            box.evaluate(dict.fromkeys(box.bounds, 0.75))
"""


def lesson(folder, method='name = "both"', learn="budget = 5000, knots = 1", more=""):
    (folder / "bowl.py").write_text(PLUGIN)
    problems = [
        f'{{ name = "bowl", file = "bowl.py", label = "<at {c}>", centre = {c}{more} }}'
        for c in (1.9, 2.0, 2.1)
    ]
    text = f"budget = 41\nproblem = [{', '.join(problems)}]\nmethod = [{{ {method} }}]\n"
    (file := folder / "bowls.toml").write_text(text + f"learn = {{ {learn} }}" * bool(learn))
    return ["learn", str(file), "--out", str(folder / "out")]


def outcome(folder):
    schedule = both.Schedule.load(folder / "out/schedule.toml")
    return schedule, pd.read_csv(folder / "out/learning.csv")


@pytest.fixture(scope="module")
def executor(tmp_path_factory):
    return Executor(tmp_path_factory.mktemp("scratch"))


@pytest.fixture
def done(monkeypatch, executor):
    """The records of the trials so far. They are done in this process."""
    records = []

    def do(tasks, receive):
        for task in tasks:
            receive(found := executor(task))
            records.append(found.record)

    monkeypatch.setattr(trials, "workers", lambda *_: nullcontext(do))
    return records


@pytest.mark.parametrize(
    "method",
    [
        'name = "both", exact = true',
        'name = "optuna-cmaes"',
        'name = "optuna", sampler = "optuna.samplers:TPESampler"',
        'name = "greedy", file = "bowl.py"',
    ],
)
def test_each_learner_finds_the_centre_and_every_solve_is_charged(method, tmp_path, done):
    assert main(lesson(tmp_path, method)) == 0
    schedule, curve = outcome(tmp_path)
    assert schedule.knots["shift"][0][1] > 1.7 and curve["validation"].min() < 0.05
    assert sum(record["charged"] for record in done) <= curve["charged"].iloc[-1] <= 5000
    assert curve["charged"].iloc[-1] > 4500
    assert set(curve["charged"].diff().dropna()) <= {41, 2 * 41, 2 * 82}
    page = (tmp_path / "out/learning.html").read_text()
    assert page.count("data:image/png") == 2 and "&lt;at 2.0&gt;" in page


def test_a_failure_on_one_problem_rules_a_schedule_out(tmp_path, done):
    arguments = lesson(tmp_path, 'name = "random"')
    file = tmp_path / "bowls.toml"
    file.write_text(file.read_text().replace("centre = 1.9", "centre = 1.9, cliff = 1.5"))
    assert main(arguments) == 0
    schedule, curve = outcome(tmp_path)
    assert np.isinf(curve[["training", "validation"]].to_numpy()).any()
    assert 0.5 < schedule.knots["shift"][0][1] <= 1.5


def test_it_resumes_from_a_journal_that_a_kill_cut_short(tmp_path, done):
    assert main(arguments := lesson(tmp_path, 'name = "optuna-cmaes"')) == 0
    (schedule, curve), count = outcome(tmp_path), len(done)
    journal = tmp_path / "out" / trials.JOURNAL
    journal.write_text("\n".join(journal.read_text().split("\n")[:-19])[:-9])
    assert main(arguments) == 0
    assert len(done) == count + 20
    assert outcome(tmp_path)[0] == schedule and outcome(tmp_path)[1].equals(curve)


def test_the_gradient_by_a_point_meets_differences(bowl):
    knots = Knots.shared_by([bowl], 3)
    assert knots.schedule(knots.start).knots["shift"][::2] == ((0, 0.5), (1, 2))

    def total(point):
        return sum(v**2 for each in knots.schedule(point).knots.values() for _, v in each)

    schedule = knots.schedule(point := np.full((2, 3), 0.8))
    slopes = {name: 2 * np.array(each)[:, 1] for name, each in schedule.knots.items()}
    steps = 0.003 * np.eye(6).reshape(6, 2, 3)
    differences = [(total(point + step) - total(point - step)) / 0.006 for step in steps]
    assert knots.gradient(schedule, slopes).ravel() == pytest.approx(differences, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"learn": ""}, "add a table [learn]"),
        ({"learn": "budget = 100"}, "it must be at least 537"),
        ({"learn": "budget = 5000, knot = 3"}, "Did you mean 'knots'"),
        ({"learn": "budget = 5000, training = 3"}, "more problems than the file has, which is 3"),
        ({"method": 'name = "pbt"'}, "it cannot learn"),
        ({"method": 'name = "both", coast = 2'}, "coast: has no effect on learning"),
        ({"method": 'name = "both" }, { name = "random"'}, "keep one [[method]]"),
        ({"more": ", budget = [41, 81]"}, "not a list"),
    ],
)
def test_bad_input_is_refused_before_any_trial(keys, words, tmp_path, done, capsys):
    assert main(lesson(tmp_path, **keys)) == 2
    assert words in capsys.readouterr().err and not done


def family(folder, tables, top="budget = 40", learn=""):
    """A lesson on small beams, each with the keys of one of `tables`."""
    problems = ", ".join(f'{{ name = "mbb", mesh = [16, 8], {keys} }}' for keys in tables)
    (file := folder / "beams.toml").write_text(
        f'{top}\nproblem = [{problems}]\nmethod = [{{ name = "both", label = "mine" }}]\n'
        f"learn = {{ budget = 5000{learn} }}"
    )
    return file


@pytest.mark.parametrize("seed", range(3))
def test_all_inits_of_a_problem_are_on_one_side(tmp_path, seed):
    tables = [f'label = "{v}", volume = {v}, design = "cnn"' for v in (0.3, 0.4, 0.5)]
    read = read_lesson(
        family(tmp_path, tables, "budget = 40\ninits = [0, 1, 2]", f", seed = {seed}")
    )
    assert not set(labels(read.training)) & set(labels(read.validation))
    assert (len(read.training), len(read.validation)) == (6, 3)


@pytest.mark.parametrize(
    "difference", ["", ", budget = 60", ", start = { beta = 3 }", ", noise = 0.1"]
)
def test_a_copy_of_a_problem_cannot_validate_it(tmp_path, difference, done, capsys):
    file = family(tmp_path, ['label = "a"', f'label = "b"{difference}'])
    assert main(["learn", str(file), "--out", str(tmp_path / "out")]) == 2
    assert "'a' and 'b' are one problem" in capsys.readouterr().err and not done


@pytest.mark.parametrize("seed", range(3))
def test_copies_among_other_problems_stay_together(tmp_path, seed, capsys):
    tables = ['label = "a"', 'label = "b"', 'label = "c", volume = 0.45']
    read = read_lesson(family(tmp_path, tables, learn=f", seed = {seed}"))
    assert sorted([labels(read.training), labels(read.validation)]) == [["a", "b"], ["c"]]
    assert "'a' and 'b' are one problem" in capsys.readouterr().err


def test_distinct_problems_keep_the_split_of_their_seed(tmp_path):
    tables = [f'label = "{number}", volume = 0.3{number}' for number in range(6)]
    read = read_lesson(family(tmp_path, tables))
    assert (labels(read.training), labels(read.validation)) == (list("3254"), list("01"))


@pytest.mark.parametrize(
    ("top", "words"), [("", "budget: is missing"), ("budget = 1", "budget: 1 is too small")]
)
def test_a_message_names_the_method_of_the_file(tmp_path, top, words, capsys):
    assert main(["learn", str(family(tmp_path, ['label = "a"'], top))]) == 2
    assert f"method 1 (mine) on problem 1 (a): {words}" in capsys.readouterr().err


def test_the_hypergradient_is_refused_over_multipliers(tmp_path, capsys):
    (file := tmp_path / "lesson.toml").write_text(
        'budget = 80\nmethod = [{ name = "both" }]\nlearn = { budget = 9000 }\n[[problem]]\n'
        'name = "drawn"\nkind = "stress"\ndraws = [0, 1]\nprotocol = "practice"\nmultipliers = true'
    )
    assert main(["learn", str(file), "--out", str(tmp_path / "out")]) == 2
    assert "name a sampler" in " ".join(capsys.readouterr().err.split())


def test_a_lesson_is_no_suite(tmp_path, capsys):
    assert main(["run", *lesson(tmp_path)[1:]]) == 2
    assert "is for `both learn`" in capsys.readouterr().err


@pytest.mark.slow
def test_workers_here_and_on_dask_learn_the_same(tmp_path, project):
    pytest.importorskip("distributed")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    file = project.gate / "scheduler.json"
    project.spawn("-m", "dask", "scheduler", *local, "--port=0", "--scheduler-file", file)
    project.wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    project.spawn("-m", "dask", "worker", address, *local, "--nthreads=1", "--no-nanny")
    for name, flags in {"here": ["--jobs", "2"], "there": ["--scheduler", address]}.items():
        (folder := tmp_path / name).mkdir()
        assert main([*lesson(folder, learn="budget = 1000"), *flags]) == 0
    (here, curve), (there, other) = outcome(tmp_path / "here"), outcome(tmp_path / "there")
    assert here == there and curve.equals(other)
