"""Everything public, as lines of text. After a release, run this file to add to `surface.txt`."""

import dataclasses
import importlib
import inspect
import io
import pkgutil
import re
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

STORED = Path(__file__).with_name("surface.txt")
MODULES = ("both", "both.gym", "both.topopt", "analysis", "benchmarks.runner")
MODULES += ("benchmarks.export", "benchmarks.speed", "benchmarks.cli")


def default(name, value):
    if " at 0x" not in repr(value):
        yield f"{name} defaults to {value!r}"


def attributes():
    """Those that only an instance has, from a small one of each class that is no plain record."""
    import numpy as np

    import analysis
    import both
    from both import topopt
    from both.problems.mbb import Mbb

    beam = topopt.mbb_beam(4, 2)
    instances = {
        "both.Ledger": both.Ledger(Mbb(mesh=(4, 2)).build(), 10),
        "both.Meter": both.Meter(),
        "both.topopt.ConeFilter": topopt.ConeFilter((4, 2), 2.0),
        "both.topopt.Elasticity": topopt.Elasticity(beam),
        "both.topopt.Network": topopt.Network((16, 8)),
        "both.topopt.Solver": topopt.Solver(beam, np.eye(8)),
        "analysis.Results": analysis.load(Path(__file__).parents[1] / "runner" / "format-1"),
    }
    for name, instance in instances.items():
        yield from (f"{name}().{key}" for key in dir(instance) if not key.startswith("_"))


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if each.kind == each.KEYWORD_ONLY else place
        if each.name not in ("self", "cls"):
            yield f"{name}({each.name}) at {where}"
            if each.default is not each.empty:
                yield f"{name}({each.name}) is optional"
                yield from default(f"{name}({each.name})", each.default)


def keys(name, annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"{name}.{key}"
            if not field.is_required():
                yield f"{name}.{key} is optional"
                yield from default(f"{name}.{key}", field.get_default(call_default_factory=True))
            yield from keys(f"{name}.{key}", field.annotation)
    elif isinstance(annotation, str):
        yield f"{name} = {annotation}"
    else:
        for inside in get_args(annotation):
            yield from keys(name, inside)


def members(name, kind):
    if issubclass(kind, BaseModel):
        yield from keys(name, kind)
    elif inspect.isfunction(kind.__init__):
        yield from arguments(name, kind.__init__)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    own = [base for base in kind.__mro__ if base.__module__.startswith(("both", "analysis"))]
    for member in {member for base in own for member in vars(base)} - set(dir(BaseModel)):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(function := getattr(kind, member)):
                yield from arguments(f"{name}.{member}", function)


def flags(module, *command):
    with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
        importlib.import_module(f"{module}.cli").main([*command, "--help"])
    text = printed.getvalue()
    yield from (" ".join([module, *command, flag]) for flag in re.findall(r"--[a-z][a-z-]+", text))
    if module == "benchmarks" and not command:
        for name in re.findall(r"^    ([a-z]+) ", text, re.MULTILINE):
            yield from flags(module, name)


def surface():
    from baselines import METHODS
    from benchmarks.problems import PROBLEMS

    for module in map(importlib.import_module, MODULES):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(thing):
                yield from members(name, thing)
            elif callable(thing):
                yield from arguments(name, thing)
    for kind, shipped in (("problem", PROBLEMS), ("method", METHODS)):
        for name, place in shipped.items():
            yield from keys(f"{kind} {name}", pkgutil.resolve_name(place))
    yield from attributes()
    yield from flags("benchmarks")
    yield from flags("benchmarks.studies")
    yield from (f"suite {file.stem}" for file in Path("benchmarks/suites").glob("*.toml"))


if __name__ == "__main__":
    earlier = STORED.read_text().splitlines() if STORED.exists() else []
    STORED.write_text("".join(f"{line}\n" for line in sorted({*earlier, *surface()})))
