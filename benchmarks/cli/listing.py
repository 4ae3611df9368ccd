"""The text of `both list`. The overview imports no numerical library, and so is quick."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from baselines import METHODS
from benchmarks.cli.new import examples
from benchmarks.errors import InputError, suggestion
from benchmarks.problems import PROBLEMS
from benchmarks.suite.document import shipped_suites

_WIDTH = 80
"""The columns of a terminal."""
_MAIN_METHODS = {
    "auto": "a race between schedules, which needs only ranges",
    "learned": "a learned schedule that mends broken members",
    "both-plus": "a schedule with corrections, best against buckling",
    "schedule": "the usual continuation, or one of your own",
    "both": "the paper's BOTH, which tunes during one run",
    "optuna-gp": "Bayesian optimization over constant values",
    "gp-ramps": "Bayesian optimization over schedules",
}
"""The methods that the overview describes. It only names the others."""
_MAIN_SUITES = {
    "quick": "BOTH against Bayesian optimization on a small beam",
    "ladder": "the main ranking: 100 drawn problems, five budgets",
    "limits": "the ranking under a stress limit: 30 drawn problems",
    "unfamiliar": "the ranking on four physics with no known recipe",
    "catalogue": "a ranking on 40 named problems",
}
"""The suites that the overview shows."""


def overview() -> str:
    """One screen, which leads with the methods and suites that most users need."""
    others = [name for name in METHODS if name not in _MAIN_METHODS]
    lines = [
        *_described("Methods", _MAIN_METHODS),
        _names("Also:", others),
        *_described("Suites", _MAIN_SUITES),
        _names("Problems:", PROBLEMS),
        _names("Examples:", examples()),
        "both list NAME    one of these, or the `catalogue`; --all adds every other suite",
        "both new EXAMPLE  copy an example here; `both solve FILE` then makes its part",
    ]
    return "\n".join(lines)


def _described(title: str, entries: dict[str, str]) -> list[str]:
    """A line for each entry, with the title in front of the first."""
    lines = []
    for index, (name, description) in enumerate(entries.items()):
        head = f"{title}:" if index == 0 else ""
        lines.append(f"{head:10}{name:14}{description}")
    return lines


def _names(head: str, names: Iterable[str]) -> str:
    return _wrap(f"{head:10}{', '.join(names)}", 10)


def listing(names: list[str], whole: bool = False) -> str:
    """The overview; or `names`, each a shipped name or a user's Python file; or the `whole`."""
    if whole:
        from benchmarks.cli.options import everything

        suites = [_suite(name, file) for name, file in shipped_suites().items()]
        return "\n\n".join([*everything(), "\n".join(["SUITES", *suites]), _structures()])
    if not names:
        return overview()
    return "\n\n".join(block for name in names for block in _named(name))


def _named(name: str) -> list[str]:
    from both.problems.catalogue.families import families

    if name.lower().endswith(".py"):
        from benchmarks.cli.options import in_file

        return in_file(Path(name))
    files = examples() | shipped_suites()
    word = name.strip().casefold()
    blocks = []
    if word in PROBLEMS or word in METHODS:
        from benchmarks.cli.options import shipped

        blocks += shipped(word)
    if word == "catalogue":
        blocks.append(_structures())
    if word.replace("-", "_") in families():
        blocks.append(_structure(word))
    if word in files and (word in shipped_suites() or not blocks):
        blocks.append(files[word].read_text("utf-8").strip())
    if not blocks:
        hint = suggestion(name, [*PROBLEMS, *METHODS, *files, *families()])
        raise InputError(f"no problem, method, suite or structure '{name}'. {hint}")
    return blocks


def _structures() -> str:
    from both.problems.catalogue.families import families

    lines = ["STRUCTURES, with their meshes; * is held out"]
    for name, each in families().items():
        meshes = dict.fromkeys("x".join(map(str, size["mesh"])) for size in each.sizes)
        marked = f"{name}*" if each.held_out else name
        lines.append(_wrap(f"    {marked:28}{' '.join(meshes)}", 32))
    return "\n".join(lines)


def _structure(name: str) -> str:
    """Its drawing, its best known score, and its table for a suite of your own."""
    from analysis.figures.sketch import in_letters
    from benchmarks.suite.sketching import sketch_of
    from both.problems.catalogue.families import family
    from both.problems.catalogue.known import best
    from both.problems.presets import Catalogue

    entry = family(name)
    lines = [f"{entry.name}, which is held out" if entry.held_out else entry.name]
    lines.append(in_letters(sketch_of(Catalogue(structure=name).build()) or {}))
    if known := best(name):
        lines.append(f"Best known {known['title']}: {known['score']:.5g}, by {known['method']}.")
    lines += ["", "[[problem]]"]
    for key, value in entry.table().items():
        if isinstance(value, list) and isinstance(value[0], dict):
            lines += [f"{key} = [", *(f"    {_toml(each)}," for each in value), "]"]
        else:
            lines.append(f"{key} = {_toml(value)}")
    return "\n".join(lines)


def _toml(value: Any) -> str:
    if not isinstance(value, dict):
        return json.dumps(value)
    return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"


def _suite(name: str, file: Path) -> str:
    first = file.read_text("utf-8").partition("\n")[0]
    return _wrap(f"    {name}: {first[1:].strip()}" if first.startswith("#") else name, 8)


def _wrap(text: str, indent: int) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False)
