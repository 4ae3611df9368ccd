"""From a name to a problem or method class: a shipped one, or one in the user's own file."""

import inspect
import linecache
import pkgutil
import sys
import traceback
from dataclasses import replace
from importlib.util import decode_source
from types import ModuleType
from typing import Any, Literal

from baselines import METHODS
from benchmarks.errors import InputError, suggestion
from benchmarks.problems import PROBLEMS
from benchmarks.suite.attachments import Attachment
from both import Method, Problem, ProblemSpec
from both.settings.validation import respell

Kind = Literal["problem", "method"]

SHIPPED = {"problem": PROBLEMS, "method": METHODS}
BASES: dict[Kind, Any] = {"problem": ProblemSpec, "method": Method}
_MODULE_PREFIX = "_both_plugin_"


def find_class(kind: Kind, name: str, plugin: Attachment | None = None) -> tuple[str, Any]:
    """The proper spelling of `name`, and its class."""
    known: dict[str, Any] = classes_in(plugin, kind) if plugin else SHIPPED[kind]
    if plugin and not known:
        base = BASES[kind].__name__
        raise InputError(f"file: {plugin.name} defines no subclass of both.{base} with a `name`")
    if (name := respell(name, known)) not in known:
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
    if type(spec).__module__.startswith(_MODULE_PREFIX):
        return replace(problem, space=spec.adjust(problem.space))
    return problem


def explain(error: BaseException) -> str:
    """An exception in one line, with the last line of a user's file that it passed through."""
    message = f"{type(error).__name__}: {error}".splitlines()[0]
    lines = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(_MODULE_PREFIX)
    ]
    return message + "".join(lines[-1:])


def classes_in(plugin: Attachment, kind: Kind) -> dict[str, Any]:
    """The problems or the methods that a user's file defines, by name."""
    module = _load(plugin)
    classes = [
        each
        for each in vars(module).values()
        if isinstance(each, type)
        and issubclass(each, BASES[kind])
        and each.__module__ == module.__name__
        and isinstance(vars(each).get("name"), str)
    ]
    names = [vars(each)["name"] for each in dict.fromkeys(classes)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"file: {plugin.name} defines the {kind} '{twice[0]}' twice")
    return dict(zip(names, dict.fromkeys(classes), strict=True))


def _load(plugin: Attachment) -> ModuleType:
    """Run the file once, from the content that was hashed, and never from a cache of bytecode."""
    name = _MODULE_PREFIX + plugin.digest[:16]
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = plugin.name
    try:
        source = decode_source(plugin.content)
        linecache.cache[plugin.name] = (len(source), None, source.splitlines(True), plugin.name)
        exec(compile(source, plugin.name, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(f"file: {plugin.name} cannot be loaded: {explain(error)}") from None
    return module
