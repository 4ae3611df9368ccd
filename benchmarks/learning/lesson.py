"""The file of `both learn`: a suite with one method, and a table `[learn]`."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from benchmarks.errors import InputError, within
from benchmarks.learning.knots import Knots
from benchmarks.suite.identity import digest
from benchmarks.suite.plan import Run, make_plan
from benchmarks.suite.reader import Budget, read_suite
from benchmarks.suite.registry import build
from both import Both, Method, ProblemSpec, Space
from both.accounting.costs import Prices
from both.problem import prices
from both.problems.mesh import MeshSpec
from both.settings.options import Options
from both.settings.validation import Table, keys_of, tidy_table, validate

_OPTIONS_OF_BOTH = ("exact", "guided", "outer_lr")
"""The options of the method `both` that have an effect on learning."""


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


def labels(examples: list[Example]) -> list[str]:
    """The labels of their problems, each once, however many inits it has."""
    return list(dict.fromkeys(each.run.problem for each in examples))


def read_lesson(file: str | Path) -> Lesson:
    """Read and check the file. Nothing is solved."""
    tables: list[object] = []

    def as_a_suite(document: Table) -> Table:
        tables.append(document.pop("learn", None))
        return document

    def untuned(document: Table) -> Table:
        return as_a_suite(document) | {"method": [{"name": "fixed"}]}

    suite = read_suite(file, as_a_suite)
    stand_in = read_suite(file, untuned)
    # Messages about the stand-in's runs must name the method that the file has.
    methods = [replace(stand_in.methods[0], place=suite.methods[0].place)]
    plan = make_plan(replace(stand_in, methods=methods))
    with within(str(suite.path)):
        table = tables[0]
        if not isinstance(table, dict):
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
        offered = [each.capabilities for each in problems]
        looks = any(each.has_multipliers or each.mending for each in offered)
        if type(entry.model) is Both and looks:
            raise InputError(
                f"{entry.place}: a whole run's hypergradient cannot pass the analyses of the cut "
                "design that `multipliers` or `mending` make; name a sampler, such as "
                "`optuna-cmaes`"
            )
        examples = list(map(Example, plan.runs, map(prices, problems)))
        knots = Knots.shared_by(problems, settings.knots)
        by_problem = _by_problem(examples)
        copies = _copies(by_problem)
        with within("learn"):
            training, validation = _split(by_problem, settings, copies)
    replace(plan, notes=[], warnings=plan.warnings + copies).warn()
    return Lesson(
        path=suite.path,
        settings=settings,
        label=entry.label,
        method=entry.model,
        space=problems[0].space,
        knots=knots,
        training=training,
        validation=validation,
    )


def _require_a_learner(method: Method, keys: set[str]) -> None:
    if not (type(method) is Both or method.black_box):
        raise InputError("it cannot learn; name `both`, or a sampler such as `optuna-cmaes`")
    idle = keys & {"start", "bounds", "most_steps", "seeds", "inits", "problems"}
    if type(method) is Both:
        idle |= keys & (set(Both.model_fields) - set(_OPTIONS_OF_BOTH))
    if idle:
        raise InputError(
            f"{min(idle)}: has no effect on learning; remove it. The problems' `bounds` limit a "
            "schedule, and the `seed` stands in [learn]"
        )


def _by_problem(examples: list[Example]) -> list[list[Example]]:
    """The examples of each problem. They differ only in how it is solved, as by their init."""
    groups: dict[str, list[Example]] = {}
    for example in examples:
        on_a_mesh = isinstance(example.run.makers[0], MeshSpec)
        how_it_is_solved = (MeshSpec if on_a_mesh else ProblemSpec).model_fields
        settings = example.run.settings["problem"]
        problem = {key: value for key, value in settings.items() if key not in how_it_is_solved}
        groups.setdefault(digest(problem), []).append(example)
    return list(groups.values())


def _copies(by_problem: list[list[Example]]) -> list[str]:
    """A warning for each problem that has several labels."""
    return [
        f"{' and '.join(map(repr, names))} are one problem, so they cannot validate each other"
        for names in map(labels, by_problem)
        if len(names) > 1
    ]


def _split(
    by_problem: list[list[Example]], settings: Settings, copies: list[str]
) -> tuple[list[Example], list[Example]]:
    """The examples of the training and of the validation problems, which the seed picks."""
    total = len(by_problem)
    validation = settings.validation or max(min(total // 3, total - (settings.training or 0)), 1)
    training = settings.training or max(total - validation, 1)
    if training + validation > total:
        refusal = (
            f"{training} to train on and {validation} to validate on are more problems than the "
            f"file has, which is {total}; add problems, or lower `training` or `validation`"
        )
        raise InputError(". ".join([refusal, *copies]))
    drawn = [by_problem[i] for i in np.random.default_rng(settings.seed).permutation(total)]
    to_train = drawn[:training]
    to_validate = drawn[training : training + validation]
    return list(chain(*to_train)), list(chain(*to_validate))
