"""The suite reader: a TOML file becomes typed problems and methods."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeInt

from benchmarks.errors import InputError, suggestion, within
from benchmarks.suite.attachments import Attachment, replace_all
from benchmarks.suite.document import locate
from benchmarks.suite.plugin import Plugin
from benchmarks.suite.registry import Kind, classes_in, find_class
from both.settings.document import read_document
from both.settings.options import Options
from both.settings.validation import (
    Table,
    fold,
    keys_of,
    respell,
    respell_keys,
    tidy_table,
    validate,
)

MOST_RUNS = 100_000
"""The most runs that one suite may have."""
_MOST_BUDGETS = 100
"""The most budgets that one ladder may have."""
_GROUPED = ("catalogue", "drawn", "frequency", "thermoelastic", "flow", "grating")
"""The problems whose table may stand for many."""


def _clean_label(label: str) -> str:
    label = unicodedata.normalize("NFC", label.strip())
    if not 0 < len(label) <= 200 or any(unicodedata.category(c) == "Cc" for c in label):
        raise ValueError("should be one line of 1 to 200 characters")
    return label


def _check_ladder_length(budgets: Any) -> Any:
    if isinstance(budgets, list) and not 1 <= len(budgets) <= _MOST_BUDGETS:
        raise ValueError(f"a list should have 1 to {_MOST_BUDGETS} budgets, not {len(budgets)}")
    return budgets


Label = Annotated[str, AfterValidator(_clean_label)]
Budget = Annotated[int, Field(gt=0, le=10**12)]
Ladder = Annotated[list[Budget], AfterValidator(lambda each: sorted({*each}))]
"""Budgets, each with runs of its own."""
Budgets = Annotated[Budget | Ladder, BeforeValidator(_check_ladder_length)]
Numbers = Annotated[
    list[Annotated[int, Field(ge=0, lt=2**32)]],
    Field(min_length=1),
    AfterValidator(lambda numbers: list(dict.fromkeys(numbers))),
]
Seeds = Numbers | Literal["inits", "problems"]
"""`inits` gives each starting design a seed of its own, and `problems` each problem."""
Start = dict[str, float | Annotated[list[float], Field(min_length=1)]]
"""Starts by hyperparameter. Lists give every combination."""


class Defaults(Options):
    """The keys at the top of the file."""

    about: Annotated[str, Field(max_length=2000)] | None = None
    budget: Budgets | None = None
    seeds: Seeds = Field(default_factory=lambda: [0])
    inits: Numbers = Field(default_factory=lambda: [0])


class Header(Options):
    """The keys of a table that are the runner's. All others are options of the class."""

    name: str
    label: Label | None = None
    file: Path | None = None
    seeds: Seeds | None = None
    inits: Numbers | None = None


class ProblemHeader(Header):
    budget: Budgets | None = None


class MethodHeader(Header):
    problems: Annotated[list[Label], Field(min_length=1)] | None = None
    start: Start | Annotated[list[Start], Field(min_length=1)] = Field(default_factory=dict)
    learning_solves: NonNegativeInt | None = None

    @property
    def starts(self) -> list[Start]:
        return self.start if isinstance(self.start, list) else [self.start]


@dataclass(frozen=True)
class Entry:
    """One `[[problem]]` or `[[method]]` table.

    Attributes:
        place: How messages refer to it.
        header: Its `ProblemHeader` or `MethodHeader`.
        options: Its other keys, as `model` takes them.
        model: An instance of its class with those options; a method's has no `start` yet.
        plugin: The user's file that defines the class, with its neighbours.
        files: The files that the options name.
        on_ladder: It stands for one of the several budgets that its table has.
        listed: The `version` of the catalogue that its group was taken from. It is no setting.
    """

    place: str
    name: str
    label: str
    header: Any
    options: Table
    model: Any
    plugin: Plugin | None
    files: dict[Path, Attachment]
    on_ladder: bool = False
    listed: Table = field(default_factory=dict)


@dataclass(frozen=True)
class Suite:
    path: Path
    defaults: Defaults
    problems: list[Entry]
    methods: list[Entry]

    def budget_on(self, problem: Entry) -> int | None:
        """One number, since each rung of a ladder is a problem of its own."""
        return cast(int | None, problem.header.budget or self.defaults.budget)

    def inits_of(self, method: Entry, problem: Entry) -> list[int]:
        return method.header.inits or problem.header.inits or self.defaults.inits

    def seeds_of(self, method: Entry, problem: Entry) -> Seeds:
        return method.header.seeds or problem.header.seeds or self.defaults.seeds

    def methods_on(self, problem: Entry) -> list[Entry]:
        return [
            method
            for method in self.methods
            if fold(problem.label) in map(fold, method.header.problems or [problem.label])
        ]


def read_suite(suite: str | Path, amend: Callable[[Table], Table] = dict) -> Suite:
    """Read a shipped suite or a file. What needs a built problem is checked by the planner.

    `amend` may change the document before it is checked.
    """
    path = locate(suite)
    with within(str(path)):
        types = keys_of(Defaults) | {"problem": Any, "method": Any, "learn": Any}
        document = amend(tidy_table(read_document(path), types, path.parent))
        if "learn" in document:
            raise InputError("learn: this table is for `both learn`; use that, or remove it")
        tables = {kind: document.pop(kind, []) for kind in ("problem", "method")}
        read = Suite(
            path,
            validate(Defaults, document),
            _read_entries("problem", tables["problem"], path.parent),
            _read_entries("method", tables["method"], path.parent),
        )
        read = replace(read, methods=[_by_label(each, read.problems) for each in read.methods])
        _check_labels(read)
        _check_size(read)
        return _with_rungs(read)


def with_methods(methods: Sequence[str]) -> Callable[[Table], Table]:
    """What puts shipped methods, and all those in Python files, in the place of a suite's own."""
    tables: list[Table] = []
    with within("--method"):
        for method in dict.fromkeys(methods):
            if not method.lower().endswith(".py"):
                tables.append({"name": find_class("method", method)[0]})
                continue
            file = Path(method)
            names = classes_in(Plugin.read(file), "method")
            if not names:
                raise InputError(f"{method} defines no subclass of both.Method with a `name`")
            tables += [{"name": name, "file": str(file.absolute())} for name in names]

    def amend(document: Table) -> Table:
        return document | {"method": tables} if tables else document

    return amend


def _by_label(method: Entry, problems: list[Entry]) -> Entry:
    """Under `problems`, a word that is no label may be a name, for all with that name."""
    if not method.header.problems:
        return method
    known = {fold(each.label) for each in problems}
    labels: list[str] = []
    for word in method.header.problems:
        named = [each.label for each in problems if fold(each.name) == fold(word)]
        labels += named if named and fold(word) not in known else [word]
    return replace(method, header=method.header.model_copy(update={"problems": labels}))


def _with_rungs(suite: Suite) -> Suite:
    """A problem with a list of budgets becomes one for each, with the budget in its label."""
    rungs = {fold(each.label): _rungs(each, suite.defaults) for each in suite.problems}
    methods = []
    for method in suite.methods:
        if named := method.header.problems:
            labels = [
                rung.label if rung.on_ladder else label
                for label in named
                for rung in rungs[fold(label)]
            ]
            method = replace(method, header=method.header.model_copy(update={"problems": labels}))
        methods.append(method)
    problems = [rung for each in rungs.values() for rung in each]
    _require_distinct(problems)
    return replace(suite, problems=problems, methods=methods)


def _rungs(problem: Entry, defaults: Defaults) -> list[Entry]:
    budgets = problem.header.budget or defaults.budget
    if not isinstance(budgets, list):
        return [problem]
    return [
        replace(
            problem,
            label=f"{problem.label}, {budget}",
            header=problem.header.model_copy(update={"budget": budget}),
            on_ladder=True,
        )
        for budget in budgets
    ]


def _read_entries(kind: Kind, tables: Any, folder: Path) -> list[Entry]:
    tables = [tables] if isinstance(tables, dict) else tables
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        hint = ', such as name = "oc-robust". `both solve` needs none' if kind == "method" else ""
        raise InputError(f"{kind}: the suite needs one or more [[{kind}]] tables{hint}")
    entries = []
    for number, table in enumerate(tables, 1):
        words = {fold(key): value for key, value in table.items()}
        called = words.get("label") or words.get("name")
        place = f"{kind} {number}"
        if isinstance(called, str) and called.isprintable():
            place += f" ({called[:60]})"
        with within(place):
            entries += _read_table(kind, table, folder, place)
    return entries


def _read_table(kind: Kind, table: Table, folder: Path, place: str) -> list[Entry]:
    """Its entry, or several if its class finds that it stands for them."""
    header_class = ProblemHeader if kind == "problem" else MethodHeader
    reserved = keys_of(header_class)
    table = respell_keys(table, reserved)
    if "name" not in table:
        _refuse_misspelt_name(table)
    own = {key: table.pop(key) for key in reserved if key in table}
    header: Header = validate(header_class, tidy_table(own, reserved, folder))
    with within("file"):
        plugin = Plugin.read(header.file) if header.file else None
    name, model = find_class(kind, header.name, plugin)
    taken = sorted((set(keys_of(model)) & set(reserved)) - {"start"})
    if taken:
        raise InputError(f"file: {model.__name__} may not have an option '{taken[0]}'; rename it")
    table = respell_keys(table, keys_of(model))
    is_group = name in _GROUPED and not plugin
    members = model.tables(table) if is_group else [("", table)]
    entries = []
    for member, member_table in members:
        options = tidy_table(member_table, keys_of(model) | reserved, folder)
        instance = validate(model, options)
        files = _attachments(options)
        if len(members) > 1:
            label = ", ".join(filter(None, [member, header.label]))
            own_place = f"{place}, {member}"
        else:
            label = header.label or member or name
            if kind == "method" and instance.twin and not header.label:
                label += " twin"
            own_place = place
        listed = {}
        if "version" in table and "version" not in member_table:
            listed["version"] = int(table["version"])
        entries.append(
            Entry(own_place, name, label, header, options, instance, plugin, files, listed=listed)
        )
    return entries


def _refuse_misspelt_name(table: Table) -> None:
    for key in table:
        is_near = "'" in suggestion(key, ["name"])  # a suggestion quotes only a near match
        if is_near:
            raise InputError(f"{key}: unknown key. Did you mean 'name'?")


def _attachments(options: Table) -> dict[Path, Attachment]:
    """The files that `options` name, at any depth."""
    paths: list[Path] = []
    replace_all(options, Path, paths.append)
    return {path: Attachment.read(path) for path in paths}


def _check_labels(suite: Suite) -> None:
    _require_distinct(suite.problems)
    labels = [problem.label for problem in suite.problems]
    spellings: dict[str, Entry] = {}
    for method in suite.methods:
        for label in method.header.problems or []:
            if respell(label, labels) not in labels:
                raise InputError(
                    f"{method.place}: problems: no problem has the label {label!r}. "
                    + suggestion(label, labels)
                )
        first = spellings.setdefault(fold(method.label), method)
        if first.label != method.label:
            _require_distinct([first, method])
    for problem in suite.problems:
        methods = suite.methods_on(problem)
        if not methods:
            raise InputError(f"{problem.place}: label: no method lists it under `problems`")
        _require_distinct(methods)
        _require_originals(methods, problem)


def _require_originals(methods: list[Entry], problem: Entry) -> None:
    """Each twin needs the method that it repeats, on the same problem."""

    def settings(method: Entry) -> tuple[Any, ...]:
        options = method.model.model_dump(exclude={"twin"})
        return method.name, method.header.file, method.header.starts, options

    originals = [settings(method) for method in methods if not method.model.twin]
    for method in methods:
        if method.model.twin and settings(method) not in originals:
            raise InputError(
                f"{method.place}: twin: it repeats no method on '{problem.label}'. Add the same "
                "table without `twin` and `label`."
            )


def _check_size(suite: Suite) -> None:
    """Count what needs no built problem. The planner counts the inits and starts too."""
    runs = 0
    for problem in suite.problems:
        budgets = problem.header.budget or suite.defaults.budget
        rungs = len(budgets) if isinstance(budgets, list) else 1
        for method in suite.methods_on(problem):
            seeds = suite.seeds_of(method, problem)
            if seeds == "problems" or not method.model.random:
                runs += rungs
            else:
                runs += rungs * len(suite.inits_of(method, problem) if seeds == "inits" else seeds)
    if runs > MOST_RUNS:
        raise InputError(
            f"its problems, budgets, methods and seeds make {runs:,} runs, which is over the "
            f"limit of {MOST_RUNS:,} runs; list fewer, or split the suite"
        )


def _require_distinct(entries: list[Entry]) -> None:
    seen: dict[str, Entry] = {}
    for entry in entries:
        first = seen.setdefault(fold(entry.label), entry)
        if first is not entry:
            raise InputError(
                f"{entry.place}: label: duplicate label '{entry.label}', which {first.place} has "
                "too. Give one of them a label of its own."
            )
