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


def learn_file(
    file: str, out: Path | None, jobs: int | None, scheduler: str | None, timeout: float | None
) -> str:
    """Write the folder, and return plain text for the terminal."""
    lesson = read_lesson(file)
    folder = out or Path("results", lesson.path.stem)
    training, validation = labels(lesson.training), labels(lesson.validation)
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
        learn(course := Course(lesson, trials, under_way))
    return course


def _write(course: Course, folder: Path) -> str:
    lesson, usual, chosen = course.lesson, course.usual, course.chosen
    rows = pd.DataFrame(course.rows, columns=["charged", "solves", "training", "validation"])
    chosen.schedule.save(folder / "schedule.toml")
    write_whole(folder / "learning.csv", text.csv(rows))
    before, after = text.number(usual.objective), text.number(chosen.objective)
    found = f"The mean F on the validation problems fell from {before} to {after}."
    if chosen.schedule == usual.schedule:
        found = "Nothing beat the usual schedule on the validation problems, so that is written."
    last = course.rows[-1]
    found += f" Learning was charged {last['charged']:,} solves, and took {last['solves']:,}."
    space, shares = lesson.space, [step / 200 for step in range(201)]
    values = {
        label: pd.DataFrame(
            [{k: v.mean() for k, v in each.schedule.at(at, space).items()} for at in shares], shares
        )
        for label, each in {"usual": usual, "learned": chosen}.items()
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
