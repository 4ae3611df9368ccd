"""The planner: from a suite to its distinct runs, with every check that needs a built problem."""

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.io.format import BY_PROBLEM, Record
from benchmarks.errors import InputError, say, within
from benchmarks.families.family import Family
from benchmarks.suite.attachments import replace_all
from benchmarks.suite.identity import digest, identity, resolved, run_id
from benchmarks.suite.obedience import KeyUse, key_uses, require_known_names, require_obeyed
from benchmarks.suite.reader import MOST_RUNS, Entry, Suite, read_suite, with_methods
from benchmarks.suite.registry import build, explain
from benchmarks.suite.revisions import revisions
from benchmarks.suite.sketching import sketch_of
from benchmarks.suite.task import Recipe, Task
from both import Judge, Method, Problem, ProblemSpec
from both.bilevel.hypergradient import program_key
from both.method import why_skipped
from both.problems.geometry.bottlenecks import overloads
from both.problems.geometry.domain import Domain
from both.problems.geometry.understood import assumptions
from both.problems.mesh import MeshSpec
from both.problems.presets import Catalogue, Preset
from both.settings.options import InputWarning
from both.settings.validation import Table, respell, respell_keys, validate

_BY_HYPERPARAMETER = ("tune", "bounds", "start")
"""The options of a problem that name its hyperparameters."""
_SEED_RANGE = 2**31
"""A problem's own seed is below this, so that any library takes it."""


@dataclass(frozen=True)
class Run:
    """A run under the labels of one problem and one method.

    Attributes:
        settings: All that its name is a hash of.
        replicate: Its place among the runs of its method on its problem.
        skipped: Why the method cannot run on the problem.
        makers: The problem's description and the method, which know their libraries.
        learning_solves: What the suite says that choosing the method's options has cost.
    """

    task: Task
    problem: str
    method: str
    settings: Record
    replicate: int
    skipped: str | None
    makers: tuple[ProblemSpec, Method]
    revisions: Record
    learning_solves: int | None = None

    @property
    def replayed(self) -> bool:
        spec, _ = self.makers
        return isinstance(spec, Catalogue) and spec.replay

    @property
    def row(self) -> Record:
        """Its entry in the manifest."""
        task = self.task
        row: Record = {
            "run": task.run,
            "problem": self.problem,
            "method": self.method,
            "seed": task.seed,
            "init": task.init,
            "start": self.settings["start"],
            "budget": task.budget,
            "problem_name": task.problem.name,
            "method_name": task.method.name,
            "problem_id": task.problem_id,
        }
        if self.replayed:
            row["replayed"] = True
        if self.learning_solves is not None:
            row["learning_solves"] = self.learning_solves
        return row

    def __str__(self) -> str:
        varied = {"seed": self.task.seed, "init": self.task.init}
        words = [f"{name} {value}" for name, value in varied.items() if value is not None]
        words += [f"{name} {value:g}" for name, value in self.settings["start"].items()]
        if self.replayed:
            words.append("replayed")
        return ", ".join([f"{self.method} on {self.problem}", *words])


@dataclass(frozen=True)
class Plan:
    """The suite as resolved, what is known of each problem, the runs, and warnings.

    Attributes:
        described: The manifest's `judges`, `known` and `sketches`, each by problem.
        notes: What was moved or assumed in reading the problems.
        programs: By problem, a number that is the same for those that compile the same code.
    """

    path: Path
    suite: Record
    solvers: dict[str, str | None]
    described: dict[str, dict[str, Record]]
    programs: dict[str, int]
    runs: list[Run]
    warnings: list[str]
    notes: list[str]

    @property
    def memory(self) -> float:
        """The bytes that its largest run needs, where that is known."""
        specs = (run.makers[0] for run in self.runs if not run.skipped)
        return max((spec.memory() for spec in specs if isinstance(spec, MeshSpec)), default=0.0)

    def warn(self) -> None:
        for note in self.notes:
            say(f"Note: {self.path}: {note}")
        for warning in self.warnings:
            say(f"Warning: {self.path}: {warning}")


def make_plan(source: str | Path | Suite, methods: Sequence[str] = ()) -> Plan:
    """Read and check a suite. Nothing is solved or compiled.

    `methods`, each a shipped name or a Python file, take the place of those in a file.

    Raises:
        InputError: With the file, the table and the key.
    """
    suite = source if isinstance(source, Suite) else read_suite(source, with_methods(methods))
    runs: list[Run] = []
    problems = []
    solvers = {}
    programs = {}
    program_numbers: dict[Any, int] = {}
    described: dict[str, dict[str, Record]] = {kind: {} for kind in BY_PROBLEM}
    hyperparameters: dict[str, set[str]] = {method.place: set() for method in suite.methods}
    uses: dict[str, list[KeyUse]] = {method.place: [] for method in suite.methods}
    cautions: list[str] = []
    notes: list[str] = []
    last_built = None
    with within(str(suite.path)):
        for entry in suite.problems:
            if entry.model is not last_built:  # the budgets of a ladder share their problem
                last_built = entry.model
                with _blame(entry.place, cautions):
                    built, problem = _build(entry)
                if isinstance(built.model, Domain):
                    notes += [f"{entry.place}: {note}" for note in assumptions(built.model)]
                if elastic := problem.capabilities.elastic:
                    for overload in overloads(built.model, elastic):
                        cautions.append(f"{entry.place}: {overload}")
            entry = replace(entry, options=built.options, model=built.model)
            problems.append(resolved(entry))
            solvers[entry.label] = getattr(problem.meter, "backend", None)
            program = program_key(problem)
            programs[entry.label] = program_numbers.setdefault(program, len(program_numbers))
            budget = suite.budget_on(entry) or 0
            spec = entry.model.model_copy(update=entry.listed)
            for kind, record in _described(spec, problem, budget).items():
                described[kind][entry.label] = record
            for method in suite.methods_on(entry):
                hyperparameters[method.place] |= set(problem.space.hyperparameters)
                with _blame(f"{method.place} on {entry.place}", cautions):
                    room = MOST_RUNS - len(runs)
                    runs += _runs(suite, entry, problem, method, room, uses[method.place])
        for method in suite.methods:
            with within(method.place):
                require_known_names(method, sorted(hyperparameters[method.place]))
                cautions += [
                    f"{method.place}: {each}" for each in require_obeyed(uses[method.place])
                ]
    plugins = [each.plugin for each in (*suite.problems, *suite.methods) if each.plugin]
    cautions += dict.fromkeys(warning for plugin in plugins for warning in plugin.warnings())
    tables = {"problem": problems, "method": [resolved(method) for method in suite.methods]}
    resolved_suite = suite.defaults.model_dump() | tables
    return Plan(suite.path, resolved_suite, solvers, described, programs, runs, cautions, notes)


def _described(spec: ProblemSpec, problem: Problem, budget: int) -> dict[str, Record]:
    """What the manifest says of one problem."""
    found = {
        "judges": problem.judge.description() if isinstance(problem.judge, Judge) else None,
        "known": spec.known(budget) if isinstance(spec, Preset | Family) else None,
        "sketches": sketch_of(problem),
    }
    return {kind: record for kind, record in found.items() if record}


@contextmanager
def _blame(place: str, cautions: list[str]) -> Iterator[None]:
    """Turn what a problem's or method's code raises into an `InputError`, and keep its warnings."""
    with within(place), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            yield
        except (InputError, ValueError):
            raise
        except Exception as error:
            raise InputError(explain(error)) from None
    cautions += dict.fromkeys(f"{place}: {warning.message}" for warning in caught)


def _build(entry: Entry) -> tuple[Entry, Problem]:
    """The problem, and its entry with the names of hyperparameters respelt."""
    try:
        return entry, build(entry.model)
    except ValueError:
        if not set(entry.options) & set(_BY_HYPERPARAMETER):
            raise
    # Only a built problem knows how its hyperparameters are spelt.
    rest = {key: value for key, value in entry.options.items() if key not in _BY_HYPERPARAMETER}
    try:
        names = list(build(validate(type(entry.model), rest)).space.hyperparameters)
    except ValueError:
        names = []
    options = dict(entry.options)
    for key in set(options) - set(rest):
        if key == "tune":
            options[key] = [respell(name, names) for name in options[key]]
        else:
            options[key] = respell_keys(options[key], names, key)
    entry = _with_options(entry, options)
    return entry, build(entry.model)


def _runs(
    suite: Suite, entry: Entry, problem: Problem, method: Entry, room: int, uses: list[KeyUse]
) -> list[Run]:
    """The distinct runs of `method` on one problem, of which there may be `room` at most.

    What the method does with each of its keys there is added to `uses`.
    """
    budget = suite.budget_on(entry)
    if budget is None:
        raise InputError(
            "budget: is missing; write budget = 2000 at the top of the file, above the first "
            "[[problem]]. Below a table, a key belongs to that table alone."
        )
    method = _with_bounds_for(method, problem)
    seeds = suite.seeds_of(method, entry)
    inits = suite.inits_of(method, entry)
    shared: Record = {"problem": identity(entry), "method": identity(method), "budget": budget}
    problem_id = digest(shared["problem"])
    if seeds == "problems":
        seeds = [int(problem_id, 16) % _SEED_RANGE]
    problem_recipe = _recipe(entry)
    method_recipe = _recipe(method)
    current_revisions = revisions(entry.model, problem, method.model)

    runs: list[Run] = []
    seen: set[str] = set()
    for start in _starts(method, problem):
        model: Method = validate(type(method.model), method.options | {"start": start})
        skipped = _reason_to_skip(model, problem, budget, entry.on_ladder)
        if not skipped:
            uses += key_uses(method.options | {"start": start}, entry.label, model.ignored(problem))
        effective = {name: float(v) for name, v in sorted(model.effective_start(problem).items())}
        if repr(effective) in seen:
            continue
        seen.add(repr(effective))
        seeded = not skipped and model.random
        varied = not skipped and model.prepare(problem).random_init
        replicates = _replicates(inits, seeds, varied, seeded)
        pairs = list(itertools.islice(replicates, room + 1))
        if len(runs) + len(pairs) > room:
            raise InputError(f"seeds, inits, start: over the limit of {MOST_RUNS:,} runs")
        started = replace(method_recipe, options=method_recipe.options | {"start": start})
        for init, seed in pairs:
            settings = shared | {"start": effective, "seed": seed, "init": init}
            task = Task(run_id(settings), problem_id, problem_recipe, started, budget, seed, init)
            run = Run(
                task=task,
                problem=entry.label,
                method=method.label,
                settings=settings,
                replicate=len(runs),
                skipped=skipped,
                makers=(entry.model, method.model),
                revisions=current_revisions,
                learning_solves=method.header.learning_solves,
            )
            runs.append(run)
    return runs


def _with_bounds_for(method: Entry, problem: Problem) -> Entry:
    """`method` with only those of its bounds that `problem` has a hyperparameter for."""
    given = method.options.get("bounds")
    if not isinstance(given, dict):
        return method
    options = {key: value for key, value in method.options.items() if key != "bounds"}
    if bounds := _among_hyperparameters(given, problem, "bounds"):
        options["bounds"] = bounds
    return _with_options(method, options)


def _reason_to_skip(method: Method, problem: Problem, budget: int, on_ladder: bool) -> str | None:
    """Why `method` cannot run. A budget that is too small is usually a mistake, and is refused."""
    if reason := why_skipped(method, problem):
        return reason
    least = method.minimum_budget(problem)
    if budget >= least:
        return None
    reason = f"budget: {budget} is too small for one step, which costs {least}"
    # Among many, an entry with eigenproblems or a ladder's low budget is only skipped.
    if problem.eigenproblems or on_ladder:
        return reason
    raise InputError(reason)


def _replicates(inits: list[int], seeds: Any, varied: bool, seeded: bool) -> Iterator[Any]:
    """Each run's init and seed; `None` for one that has no effect."""
    if seeds == "inits" and varied and seeded:
        return zip(inits, inits, strict=True)
    seeds = inits if seeds == "inits" else seeds
    return itertools.product(inits if varied else [None], seeds if seeded else [None])


def _starts(method: Entry, problem: Problem) -> Iterator[dict[str, float]]:
    """Every combination of the method's starts that `problem` has a hyperparameter for."""
    for table in method.header.starts:
        lists = {
            name: list(dict.fromkeys(given)) if isinstance(given, list) else [given]
            for name, given in _among_hyperparameters(table, problem, "start").items()
        }
        if math.prod(map(len, lists.values())) > MOST_RUNS:
            raise InputError(f"start: its combinations are over the limit of {MOST_RUNS:,} runs")
        for name, values in lists.items():
            for extreme in (min(values), max(values)):
                problem.space.changed(start={name: extreme})  # refuses a start out of bounds
        for each in itertools.product(*lists.values()):
            yield dict(zip(lists, each, strict=True))


def _among_hyperparameters(table: Table, problem: Problem, key: str) -> Table:
    respelt = respell_keys(table, problem.space.hyperparameters, key)
    return {name: value for name, value in respelt.items() if name in problem.space}


def _with_options(entry: Entry, options: Table) -> Entry:
    return replace(entry, options=options, model=validate(type(entry.model), options))


def _recipe(entry: Entry) -> Recipe:
    return Recipe(entry.name, replace_all(entry.options, Path, entry.files.get), entry.plugin)
