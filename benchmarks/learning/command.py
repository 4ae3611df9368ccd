"""`both learn`: from a file to a schedule, its learning curve and a page."""

from pathlib import Path

import pandas as pd

from analysis import text
from analysis.figures.drawing import render
from analysis.figures.learning import curve, schedules
from analysis.io.format import ResultError, write_whole
from analysis.report.page import template
from benchmarks.errors import CommandError, say
from benchmarks.learning.course import Course
from benchmarks.learning.learners import learn
from benchmarks.learning.lesson import Lesson, labels, read_lesson
from benchmarks.learning.trials import Trials, open_trials
from benchmarks.workers.progress import progress
from both import Schedule, Space

_DRAWN_INTERVALS = 200
"""A schedule is drawn at so many even intervals of the run."""


def learn_file(
    file: str, out: Path | None, jobs: int | None, scheduler: str | None, timeout: float | None
) -> str:
    """Write the folder, and return plain text for the terminal."""
    lesson = read_lesson(file)
    folder = out or Path("results", lesson.path.stem)
    training = labels(lesson.training)
    validation = labels(lesson.validation)
    say(
        f"{folder}: {lesson.label} learns {lesson.knots.start.size} values on "
        f"{text.count(len(training), 'problem')}, with {len(validation)} to validate"
    )
    with open_trials(folder, jobs, scheduler, timeout) as trials:
        course = take(lesson, trials)
        try:
            return _write(course, folder)
        except (OSError, ResultError) as error:
            raise CommandError(f"cannot write into {folder}: {error}") from None


def take(lesson: Lesson, trials: Trials) -> Course:
    """Learn, and show the progress."""
    with progress([lesson.settings.budget]) as (_, under_way):
        course = Course(lesson, trials, under_way)
        learn(course)
    return course


def _write(course: Course, folder: Path) -> str:
    lesson = course.lesson
    rows = pd.DataFrame(course.rows, columns=["charged", "solves", "training", "validation"])
    course.chosen.schedule.save(folder / "schedule.toml")
    write_whole(folder / "learning.csv", text.csv(rows))
    found = _finding(course)
    values = {
        "usual": _values_along(course.usual.schedule, lesson.space),
        "learned": _values_along(course.chosen.schedule, lesson.space),
    }
    figures = {"curve": render(curve, rows), "schedule": render(schedules, values)}
    page = template("learning.html").render(
        title=f"The schedule that {lesson.label} learned from {lesson.path.name}",
        found=found,
        figures={name: drawn.png for name, drawn in figures.items() if drawn},
        schedule=(folder / "schedule.toml").read_text("utf-8"),
        training=labels(lesson.training),
        validation=labels(lesson.validation),
    )
    write_whole(folder / "learning.html", page)
    files = f"Schedule: {folder / 'schedule.toml'}\nPage: {folder / 'learning.html'}"
    return f"{text.wrapped(found)}\n{files}"


def _finding(course: Course) -> str:
    """What learning achieved, and what it cost."""
    if course.chosen.schedule == course.usual.schedule:
        result = "Nothing beat the usual schedule on the validation problems, so that is written."
    else:
        before = text.number(course.usual.objective)
        after = text.number(course.chosen.objective)
        result = f"The mean F on the validation problems fell from {before} to {after}."
    last = course.rows[-1]
    return f"{result} Learning was charged {last['charged']:,} solves, and took {last['solves']:,}."


def _values_along(schedule: Schedule, space: Space) -> pd.DataFrame:
    """The mean of each hyperparameter, by the share of the run."""
    shares = [step / _DRAWN_INTERVALS for step in range(_DRAWN_INTERVALS + 1)]
    rows = [
        {name: value.mean() for name, value in schedule.at(share, space).items()}
        for share in shares
    ]
    return pd.DataFrame(rows, shares)
