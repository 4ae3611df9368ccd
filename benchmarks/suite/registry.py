"""From a name to a problem or method class: a shipped one, or one in the user's own file."""

import inspect
import pkgutil
import traceback
from dataclasses import replace
from types import ModuleType
from typing import Any, Literal

from baselines import METHODS
from benchmarks.errors import InputError, suggestion
from benchmarks.problems import PROBLEMS
from benchmarks.suite.importing import is_users, load, with_users_names
from benchmarks.suite.plugin import Plugin
from both import Method, Problem, ProblemSpec
from both.settings.hints import headline
from both.settings.validation import respell

Kind = Literal["problem", "method"]

SHIPPED = {"problem": PROBLEMS, "method": METHODS}
"""By kind and name, where each shipped class is defined."""
BASES: dict[Kind, Any] = {"problem": ProblemSpec, "method": Method}
"""The base class of each kind."""
_NOT_IMPORTABLE = (
    ". Install it, or put its .py file beside yours and name it in an import statement"
)
"""The remedy for a module that a user's file imports in vain."""


def find_class(kind: Kind, name: str, plugin: Plugin | None = None) -> tuple[str, Any]:
    """The proper spelling of `name`, and its class."""
    known: dict[str, Any] = classes_in(plugin, kind) if plugin else SHIPPED[kind]
    if plugin and not known:
        base = BASES[kind].__name__
        raise InputError(f"file: {plugin.name} defines no subclass of both.{base} with a `name`")
    name = respell(name, known)
    if name not in known:
        place = f" in {plugin.name}" if plugin else ""
        raise InputError(f"name: no {kind} {name[:60]!r}{place}. {suggestion(name, known)}")
    if plugin is None:
        return name, pkgutil.resolve_name(known[name])
    if inspect.isabstract(known[name]):
        missing = ", ".join(sorted(known[name].__abstractmethods__))
        raise InputError(f"file: {known[name].__name__} in {plugin.name} must define {missing}")
    return name, known[name]


def build(spec: ProblemSpec) -> Problem:
    """The problem. A user's own gets its `tune`, `bounds` and `start` even if it ignores them."""
    problem = spec.build()
    if not isinstance(problem, Problem):
        raise TypeError(f"build returned {type(problem).__name__}, not a both.Problem")
    if is_users(type(spec).__module__):
        return replace(problem, space=spec.adjust(problem.space))
    return problem


def explain(error: BaseException) -> str:
    """An exception in one line, with the last line of a user's file that it passed through."""
    message = with_users_names(headline(error))
    lines = [
        f" ({frame.f_globals['__spec__'].origin}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if is_users(getattr(frame.f_globals.get("__spec__"), "name", ""))
    ]
    remedy = _NOT_IMPORTABLE if lines and isinstance(error, ModuleNotFoundError) else ""
    return message + "".join(lines[-1:]) + remedy


def classes_in(plugin: Plugin, kind: Kind) -> dict[str, Any]:
    """The problems or the methods that a user's file defines, by name."""
    module = _load(plugin)
    # A class that the file binds to two variables counts once.
    classes = dict.fromkeys(
        each
        for each in vars(module).values()
        if isinstance(each, type)
        and issubclass(each, BASES[kind])
        and each.__module__ == module.__name__
        and isinstance(vars(each).get("name"), str)
    )
    names = [vars(each)["name"] for each in classes]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"file: {plugin.name} defines the {kind} '{name}' twice")
    return dict(zip(names, classes, strict=True))


def _load(plugin: Plugin) -> ModuleType:
    try:
        return load(plugin)
    except (Exception, SystemExit) as error:
        raise InputError(f"file: {plugin.name} cannot be loaded: {explain(error)}") from None
