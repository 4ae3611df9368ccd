"""No module reaches into another's private attributes, or into the arguments of a function."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("analysis", "both", "baselines", "benchmarks")
PUBLIC = {"_replace", "_asdict", "_fields", "_make", "_exit"}
"""Python's own: those of named tuples, and `os._exit`."""
INSIDE_A_FUNCTION = {"arguments", "func", "keywords", "__self__", "__closure__", "__wrapped__"}
KNOWN = {
    # It looks for all that decides a user's function, to file its answers under that.
    "both/simulators/memory.py": INSIDE_A_FUNCTION,
    "both/compiling/pytrees.py": {"__self__"},  # it makes data of a method's object
    "both/compiling/foreign.py": {"arguments"},  # a field of a C structure of XLA
    "baselines/optuna_any.py": {"_popsize", "_n_startup_trials"},  # Optuna offers no other way
}


def private(name):
    return name.startswith("_") and not name.endswith("__") and name not in PUBLIC


def intrusions(source):
    """An attribute is the module's own if it defines that name, or sets it on `self`."""
    nodes, own = list(ast.walk(ast.parse(source))), set()
    for node in nodes:
        match node:
            case ast.FunctionDef(name) | ast.Attribute(ast.Name("self"), name, ast.Store()):
                own.add(name)
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name("self" | "cls")):
                pass
            case ast.Attribute(_, name) if name in INSIDE_A_FUNCTION:
                yield name
            case ast.Attribute(_, name) | ast.Call(
                ast.Name("getattr" | "setattr" | "hasattr"), [_, ast.Constant(name), *_]
            ) if private(name) and name not in own:
                yield name
            case ast.ImportFrom(_, names):
                yield from (each.name for each in names if private(each.name))


def test_each_kind_of_intrusion_is_seen():
    bad = ["solver._springs", "bound(f).arguments", "getattr(ledger, '_rows')"]
    good = ["self._own = point._replace(x=1)", "other._own", "self._inherited", "kind.__name__"]
    source = "\n".join(["from both.bilevel.loop import _hidden, shown", *bad, *good])
    assert sorted(intrusions(source)) == ["_hidden", "_rows", "_springs", "arguments"]


def test_no_module_reaches_into_another():
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    found = [
        f"{name}: {each}"
        for name in (file.relative_to(ROOT).as_posix() for file in files)
        for each in intrusions((ROOT / name).read_text("utf-8"))
        if each not in KNOWN.get(name, ())
    ]
    assert len(files) > 200 and found == []
