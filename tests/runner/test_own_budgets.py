"""`both budgets` on a method and a problem in the user's own files, which are then edited."""

import json
from contextlib import nullcontext

import pytest

from benchmarks import runner
from benchmarks.cli import main
from benchmarks.workers.execution import Executor

PROBLEM = """
import optax
import both

class Slope(both.ProblemSpec):
    name = "slope"
    height: float = 1.0

    def build(self):
        return both.Problem(
            inner=lambda x, y: x**2,
            outer=lambda x, y: 1 + x**2,
            initial=lambda init: self.height,
            space=both.Space({"lr": both.Hyperparameter(0.001, 0.5, 0.01)}),
            optimizer=lambda y: optax.sgd(y["lr"]),
        )
"""
METHOD = """
import both

class Walk(both.Method):
    name = "walk"
    steps: int = 2

    def run(self, ledger, seed):
        descent = both.Descent.on(ledger)
        while not descent.spent:
            descent.step(steps=self.steps)
            # more
        descent.evaluate()
"""
WASTE = "for _ in range(min(8, ledger.remaining - 1)): descent.evaluate()"
SUITE = """
budget = 100
problem = [{ name = "slope", file = "slope.py", height = 2 }]
method = [{ name = "walk", file = "walk.py", steps = 2 }]
"""
GREW = "the charged solves needed to reach the target grew from 99 to 200"


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Gives the command's status and output. The baseline is stored, and runs are done here."""
    execute = Executor(tmp_path)

    def do(tasks, receive):
        for task in tasks:
            receive(execute(task))

    def command(*flags):
        status = main(["budgets", str(tmp_path / "mine.toml"), *flags])
        return status, "".join(capsys.readouterr())

    monkeypatch.setattr(runner, "workers", lambda *_: nullcontext(do))
    for name, text in {"slope.py": PROBLEM, "walk.py": METHOD, "mine.toml": SUITE}.items():
        (tmp_path / name).write_text(text)
    assert command("--update")[0] == 0
    return command


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("walk.py", "# more", "# a comment"),
        ("slope.py", "import both", "import both  # a comment"),
        ("walk.py", "steps: int = 2", "steps: int = 3"),
        ("slope.py", "height: float = 1.0", "height: float = 2.0"),
    ],
)
def test_a_harmless_edit_passes(check, tmp_path, file, old, new):
    edit(tmp_path / file, old, new)
    status, said = check()
    assert status == 0 and "The solve budgets hold." in said


@pytest.mark.parametrize(
    ("file", "old", "new"), [("walk.py", "# more", WASTE), ("slope.py", "0.01)", "0.002)")]
)
def test_a_wasteful_edit_fails_and_names_the_rule(check, tmp_path, file, old, new):
    edit(tmp_path / file, old, new)
    status, said = check()
    assert status == 1 and f"FAILED walk on slope: {GREW}" in said


def test_code_that_moves_to_a_neighbour_is_still_guarded(check, tmp_path):
    (tmp_path / "pause.py").write_text("def pause(descent, ledger):\n    pass")
    edit(tmp_path / "walk.py", "# more", "import pause; pause.pause(descent, ledger)")
    assert check()[0] == 0
    edit(tmp_path / "pause.py", "pass", WASTE)
    status, said = check()
    assert status == 1 and GREW in said


def test_a_method_that_now_skips_its_problem_fails(check, tmp_path):
    skipping = "def skip_reason(self, problem): return 'too steep'\n    def run("
    edit(tmp_path / "walk.py", "def run(", skipping)
    status, said = check()
    assert status == 1 and "walk on slope: it ran in the baseline, and is skipped now: too" in said


@pytest.mark.parametrize(
    ("old", "new"), [("100", "200"), ("height = 2", "height = 3"), ("steps = 2", "steps = 4")]
)
def test_other_settings_are_not_held_to_the_baseline(check, tmp_path, old, new):
    edit(tmp_path / "mine.toml", old, new)
    status, said = check()
    assert status == 2 and "check your code with the suite as it was" in said


def test_two_files_with_one_method_keep_their_own_counts(check, tmp_path):
    (tmp_path / "slow.py").write_text(METHOD.replace("# more", WASTE))
    slow = '{ name = "walk", file = "slow.py", steps = 2, label = "slow" }'
    edit(tmp_path / "mine.toml", "method = [", f"method = [{slow}, ")
    assert check("--update")[0] == 0
    edit(tmp_path / "slow.py", "import both", "import both  # a comment")
    edit(tmp_path / "walk.py", "# more", f"{WASTE}  # as slow as the other")
    status, said = check()
    assert status == 1 and f"FAILED walk on slope: {GREW}" in said and "FAILED slow" not in said


def test_a_baseline_of_an_earlier_release_guards_edits_too(check, tmp_path):
    file = tmp_path / "mine.budgets.json"
    baseline = json.loads(file.read_text())
    earlier_keys = ("about", "target", "charged", "solves", "row_solves")
    runs = {name: {k: each[k] for k in earlier_keys} for name, each in baseline["runs"].items()}
    file.write_text(json.dumps(baseline | {"runs": runs}))
    status, said = check()
    assert status == 0 and "Note:" not in said

    edit(tmp_path / "walk.py", "import both", "import both  # a comment")
    status, said = check()
    assert status == 0 and "found by their labels" in said

    edit(tmp_path / "walk.py", "# more", WASTE)
    status, said = check()
    assert status == 1 and GREW in said
