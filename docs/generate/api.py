"""The API reference, from the docstrings."""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import griffe
import numpy as np
from pydantic import BaseModel

MODULES = ("both", "both.topopt", "analysis", "benchmarks.runner")
_OURS = tuple(name.partition(".")[0] for name in MODULES)
UNDOCUMENTED = "**Undocumented.**"


def reference() -> str:
    blocks = []
    for module in map(importlib.import_module, MODULES):
        blocks += [f"## {module.__name__}", _prose(module.__doc__)]
        for name in module.__all__:
            blocks += _entry(f"{module.__name__}.{name}", getattr(module, name))
    return "\n\n".join(blocks)


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if not callable(thing):
        yield f"`{np.round(thing, 4).tolist()}`"
        return
    model = isinstance(thing, type) and issubclass(thing, BaseModel)
    if not (model or (isinstance(thing, type) and issubclass(thing, Exception | int))):
        yield f"```text\n{name.rpartition('.')[2]}{_signature(thing)}\n```"
    yield _prose(thing.__doc__)
    if model:
        yield "**Options**"
        yield "\n".join(
            f"- `{key} = {field.get_default(call_default_factory=True)!r}`: "
            + _line(field.description or _inherited(thing, key))
            for key, field in thing.model_fields.items()
        )
    if isinstance(thing, type) and (members := list(_members(thing))):
        yield from ("**Members**", "\n".join(members))


def _inherited(model: type[BaseModel], key: str) -> str | None:
    fields = (getattr(base, "model_fields", {}).get(key) for base in model.__mro__)
    return next((field.description for field in fields if field and field.description), None)


def _members(kind: type) -> Iterator[str]:
    """Methods and properties, but for those that a public base class has already."""
    public = [getattr(m, n) for m in map(importlib.import_module, MODULES) for n in m.__all__]
    bases = [b for b in kind.__mro__[1:] if b in public or not b.__module__.startswith(_OURS)]
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name, member in vars(kind).items():
        hidden = name.startswith("_") and name != "__call__"
        if hidden or name in fields or any(name in vars(base) for base in bases):
            continue
        if isinstance(member, property | cached_property):
            yield f"- `{name}`: {_line(member.__doc__)}"
        elif inspect.isfunction(member):
            signature = re.sub(r"^\(self(, )?", "(", _signature(member))
            yield f"- `{name}{signature}`: {_line(member.__doc__)}"


def _signature(function: Any) -> str:
    """Without annotations, which name private types."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return re.sub(r"<class '(.*?)'>", r"\1", text).replace("<factory>", "...")


def _line(text: str | None) -> str:
    return " ".join((text or UNDOCUMENTED).split())


def _prose(docstring: str | None) -> str:
    blocks = []
    for section in griffe.Docstring(docstring or UNDOCUMENTED).parse("google", warnings=False):
        if isinstance(section, griffe.DocstringSectionText):
            blocks.append(section.value)
        elif isinstance(section, griffe.DocstringSectionReturns):
            blocks.append(f"**Returns** {_line(' '.join(x.description for x in section.value))}")
        elif isinstance(section.value, list):
            items = (
                f"- `{getattr(item, 'name', None) or item.annotation}`: {_line(item.description)}"
                for item in section.value
            )
            blocks += [f"**{section.kind.value.capitalize()}**", "\n".join(items)]
        else:
            raise ValueError(f"the reference has no form for the section '{section.title}'")
    return "\n\n".join(blocks)
