"""`make learning`: the learners at equal charged solves, each schedule scored on the test draws."""

import itertools
import sys
from pathlib import Path

import pandas as pd

import analysis
from analysis import text
from analysis.io.format import write_whole
from analysis.stats.contest import contests
from benchmarks.learning.command import take
from benchmarks.learning.lesson import read_lesson
from benchmarks.learning.trials import open_trials
from benchmarks.runner import run_suite

BUDGET = 20_000
"""The solves that each learner may be charged."""
TEST_SOLVES = 100
"""The budget of a learned schedule on one test draw."""
LEARNERS = {
    "both, exact": ('name = "both", guided = true, exact = true', (4, 40)),
    "both, pseudo first-order": ('name = "both", guided = true', (4,)),
    "optuna-gp": ('name = "optuna-gp"', (4, 40)),
    "optuna-cmaes": ('name = "optuna-cmaes"', (4, 40)),
    "random": ('name = "random"', (4, 40)),
}
"""Each one's table, and its numbers of knots."""
_SEEDS = range(5)
"""Each learner learns once for each of these."""
_DRAWN = 'name = "drawn", protocol = "practice", thresholded = true, brief = true'
"""The keys that the problems for training and for the test share."""


def compare(out: Path) -> None:
    """Write `curves.csv`, `scores.csv` and the schedules. A second call goes on where one ended."""
    curves = []
    keys = {}
    methods = []
    with open_trials(out, None, None, None) as trials:
        (out / "schedules").mkdir(exist_ok=True)
        for seed, (learner, (table, counts)) in itertools.product(_SEEDS, LEARNERS.items()):
            for knots in counts:
                file = out / "lesson.toml"
                file.write_text(_lesson(table, knots, seed))
                course = take(read_lesson(file), trials)
                key = {"learner": learner, "values": course.lesson.knots.start.size, "seed": seed}
                label = f"{learner}-{knots}-{seed}".replace(", ", "-").replace(" ", "-")
                keys[label] = key
                curves += [key | row for row in course.rows]
                follow = f"schedules/{label}.toml"
                course.chosen.schedule.save(out / follow)
                methods.append(f'{{ name = "schedule", label = "{label}", follow = "{follow}" }}')
    write_whole(out / "curves.csv", text.csv(pd.DataFrame(curves).round(5)))
    suite = out / "test.toml"
    suite.write_text(
        f'budget = {TEST_SOLVES}\nproblem = [{{ {_DRAWN}, draws = "test" }}]\n'
        f"method = [{', '.join(methods)}]\n"
    )
    run_suite(suite, out / "test", report=False)
    scores = [
        key | {"problem": each.problem, "score": each.finals(label, each.scoring.ranking)[0]}
        for each in contests(analysis.load(out / "test"))
        for label, key in keys.items()
    ]
    write_whole(out / "scores.csv", pd.DataFrame(scores).to_csv(index=False, float_format="%.6g"))


def _lesson(method: str, knots: int, seed: int) -> str:
    """Each seed has ten training draws of its own, and every learner the same five to validate."""
    draws = list(range(10 * seed, 10 * seed + 10))
    return (
        f"budget = 80\nproblem = [{{ {_DRAWN}, draws = {draws} }}]\nmethod = [{{ {method} }}]\n"
        f"learn = {{ budget = {BUDGET}, knots = {knots}, validation = 5, seed = {seed} }}\n"
    )


if __name__ == "__main__":
    compare(Path(sys.argv[1]))
