"""Problems and methods in words, made from the classes' own docstrings and defaults."""

import json
import textwrap
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from benchmarks.errors import InputError
from benchmarks.suite.plugin import Plugin
from benchmarks.suite.registry import BASES, SHIPPED, classes_in, find_class
from benchmarks.suite.task import plain
from both import Hyperparameter, ProblemSpec
from both.settings.validation import alternatives

_WIDTH = 80
"""The columns of a terminal."""


def everything() -> list[str]:
    blocks = []
    for kind in BASES:
        blocks.append("\n".join([f"{kind.upper()}S, which all take", *_options(BASES[kind])]))
        shared = set(BASES[kind].model_fields)
        blocks += [_describe(*find_class(kind, name), shared) for name in SHIPPED[kind]]
    return blocks


def shipped(name: str) -> list[str]:
    return [_describe(*find_class(kind, name)) for kind in BASES if name in SHIPPED[kind]]


def in_file(path: Path) -> list[str]:
    plugin = Plugin.read(path)
    classes = classes_in(plugin, "problem") | classes_in(plugin, "method")
    if not classes:
        raise InputError(f"{path} defines no problem or method with a `name`")
    return [_describe(*each) for each in classes.items()]


def _describe(name: str, model: Any, without: set[str] | None = None) -> str:
    summary = " ".join((model.__doc__ or "").split("\n\n")[0].split())
    lines = [_wrap(f"{name}: {summary}", 0), *_options(model, without)]
    needs_options = any(field.is_required() for field in model.model_fields.values())
    if issubclass(model, ProblemSpec) and not needs_options:
        entries = model().build().space.hyperparameters.items()
        lines.append(_wrap("Hyperparameters: " + "; ".join(_range(*e) for e in entries), 4))
    return "\n".join(lines)


def _options(model: type[BaseModel], without: set[str] | None = None) -> list[str]:
    lines = []
    for name, field in model.model_fields.items():
        if name not in (without or ()):
            notes = [field.description or "", *_forms(field.annotation)]
            lines.append(_wrap(f"{name}{_default(field)}  {' '.join(notes)}", 4))
    return lines


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return " (required)"
    value = plain(field.get_default(call_default_factory=True))
    return "" if value in (None, [], {}) else f" = {json.dumps(value)}"


def _forms(annotation: Any) -> list[str]:
    """The choices of an option, or the keys of the tables that it holds."""
    forms = []
    for kind in alternatives(annotation):
        if get_origin(kind) is Literal:
            forms.append(f"One of {', '.join(map(json.dumps, get_args(kind)))}.")
        elif get_origin(kind) in (tuple, list):
            forms += _forms(get_args(kind)[0])
        elif isinstance(kind, type) and issubclass(kind, BaseModel):
            forms.append(f"Keys: {', '.join(kind.model_fields)}.")
    return forms


def _range(name: str, entry: Hyperparameter) -> str:
    start = "a probed start" if entry.start is None else f"{entry.start:g}"
    scale = " (log)" if entry.log else ""
    return f"{name} in [{entry.lower:.3g}, {entry.upper:.3g}]{scale} from {start}"


def _wrap(text: str, indent: int) -> str:
    margin = " " * indent
    return textwrap.fill(text, _WIDTH, initial_indent=margin, subsequent_indent=margin + " " * 4)
