"""The file of `both learn`: a suite with one method, and a table `[learn]`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from benchmarks.errors import InputError, within
from benchmarks.learning.knots import Knots
from benchmarks.suite.plan import Run, make_plan
from benchmarks.suite.reader import Budget, read_suite
from benchmarks.suite.registry import build
from both import Both, Method, Space
from both.accounting.costs import Prices
from both.augmenting import has_multipliers
from both.problem import prices
from both.settings.options import Options
from both.settings.validation import Table, keys_of, tidy_table, validate

_OPTIONS_OF_BOTH = ("exact", "guided", "outer_lr")


class Settings(Options):
    """The table `[learn]`. By default a third of the problems validate, and the rest train."""

    budget: Budget
    knots: Annotated[int, Field(ge=1, le=100)] = 4
    training: PositiveInt | None = None
    validation: PositiveInt | None = None
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0


class Example(NamedTuple):
    """A problem to learn from, as a planned run."""

    run: Run
    prices: Prices

    @property
    def steps(self) -> int:
        return self.prices.steps_within(self.run.task.budget)


@dataclass(frozen=True)
class Lesson:
    """What is to be learned, from which problems, by whom, and for how many solves."""

    path: Path
    settings: Settings
    label: str
    method: Method
    space: Space
    knots: Knots
    training: list[Example]
    validation: list[Example]


def read_lesson(file: str | Path) -> Lesson:
    """Read and check the file. Nothing is solved."""
    tables: list[object] = []

    def as_a_suite(document: Table) -> Table:
        tables.append(document.pop("learn", None))
        return document

    def untuned(document: Table) -> Table:
        return as_a_suite(document) | {"method": [{"name": "fixed"}]}

    suite = read_suite(file, as_a_suite)
    plan = make_plan(read_suite(file, untuned))
    with within(str(suite.path)):
        if not isinstance(table := tables[0], dict):
            raise InputError("learn: add a table [learn], with the `budget` for all the learning")
        with within("learn"):
            settings = validate(Settings, tidy_table(table, keys_of(Settings), suite.path.parent))
        if any(problem.on_ladder for problem in suite.problems):
            raise InputError("budget: give the solves of one run as one number, not a list")
        if len(suite.methods) > 1:
            raise InputError("method: one method learns at a time; keep one [[method]]")
        if skipped := next((run for run in plan.runs if run.skipped), None):
            raise InputError(f"{skipped.problem} cannot follow a schedule: {skipped.skipped}")
        (entry,) = suite.methods
        with within(entry.place):
            _require_a_learner(entry.model, {*entry.options, *entry.header.model_fields_set})
        problems = [build(run.makers[0]) for run in plan.runs]
        if type(entry.model) is Both and any(map(has_multipliers, problems)):
            raise InputError(
                f"{entry.place}: a whole run's hypergradient cannot pass the analyses of the cut "
                "design that `multipliers` make; name a sampler, such as `optuna-cmaes`"
            )
        examples = list(map(Example, plan.runs, map(prices, problems)))
        knots = Knots.shared_by(problems, settings.knots)
        with within("learn"):
            split = _split(examples, settings)
    replace(plan, notes=[]).warn()
    return Lesson(suite.path, settings, entry.label, entry.model, problems[0].space, knots, *split)


def _require_a_learner(method: Method, keys: set[str]) -> None:
    if not (type(method) is Both or method.black_box):
        raise InputError("it cannot learn; name `both`, or a sampler such as `optuna-cmaes`")
    idle = keys & {"start", "bounds", "most_steps", "seeds", "inits", "problems"}
    if type(method) is Both:
        idle |= keys & set(Both.model_fields) - set(_OPTIONS_OF_BOTH)
    if idle:
        raise InputError(
            f"{min(idle)}: has no effect on learning; remove it. The problems' `bounds` limit a "
            "schedule, and the `seed` stands in [learn]"
        )


def _split(examples: list[Example], settings: Settings) -> tuple[list[Example], list[Example]]:
    """The training and the validation problems, which the seed picks."""
    total = len(examples)
    validation = settings.validation or max(min(total // 3, total - (settings.training or 0)), 1)
    training = settings.training or max(total - validation, 1)
    if training + validation > total:
        raise InputError(
            f"{training} to train on and {validation} to validate on are more problems than the "
            f"file has, which is {total}; add problems, or lower `training` or `validation`"
        )
    drawn = [examples[i] for i in np.random.default_rng(settings.seed).permutation(total)]
    return drawn[:training], drawn[training : training + validation]
