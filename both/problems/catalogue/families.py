"""From a family in `structures.toml` and a size to a table in the keys of a suite file."""

import itertools
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from both.settings.hints import suggestion

Table = dict[str, Any]

VERSION = 2
"""It rises when entries are added. Those of an earlier version never change."""
GROUPS = ("all", "open", "held-out", "given-volume", "buckling")
"""The names that stand for several families."""
_WORDS = ("name", "fix", "share", "case")
"""The keys whose strings are words. Any other string is a formula."""
_FORMULAS = jinja2.Environment(undefined=jinja2.StrictUndefined)
_FORMULAS.globals |= {"round": round, "max": max, "grid": itertools.product}


@dataclass(frozen=True)
class Family:
    """One table of `structures.toml`.

    Attributes:
        since: The version of the catalogue that added it.
        sizes: Each listed mesh, with its volume and any further names that the formulas use.
        keys: Those of a suite file, with formulas in the width `W` and the height `H`.
    """

    name: str
    held_out: bool
    since: int
    sizes: list[Table]
    keys: Table

    def table(self, mesh: tuple[int, ...] | None = None, volume: float | None = None) -> Table:
        """At a listed size, by default the first. On another mesh, the rest is the nearest's."""
        if volume is not None and "volume" not in self.sizes[0]:
            raise ValueError(f"volume: '{self.name}' has a stress limit and no volume; remove it")
        mesh = mesh or tuple(self.sizes[0]["mesh"])

        def distance(size: Table) -> tuple[int, bool]:
            apart = sum(abs(a - b) for a, b in zip(size["mesh"], mesh, strict=True))
            return apart, size.get("volume") != volume

        size = min(self.sizes, key=distance)
        own = {"volume": volume or size["volume"]} if "volume" in size else {}
        keys = _evaluated(self.keys, size | {"W": mesh[0], "H": mesh[1]})
        return {"name": keys["name"], "mesh": list(mesh)} | own | keys


@cache
def families() -> dict[str, Family]:
    document = tomllib.loads(Path(__file__).with_name("structures.toml").read_text("utf-8"))
    return {
        name: Family(
            name, keys.pop("held_out", False), keys.pop("since", 1), keys.pop("sizes"), keys
        )
        for name, keys in document.items()
    }


def family(name: str) -> Family:
    """The family of this name, with hyphens or underscores, in any case."""
    if found := families().get(name.strip().casefold().replace("-", "_")):
        return found
    raise ValueError(f"no structure {name[:60]!r} in the catalogue. {suggestion(name, families())}")


def members(group: str, version: int = VERSION) -> list[str]:
    """The names in one of the `GROUPS`, in that version of the catalogue."""

    def belongs(each: Family) -> bool:
        kind = each.keys["name"]
        return {
            "all": True,
            "open": not each.held_out,
            "held-out": each.held_out,
            "given-volume": kind != "stress",
            "buckling": kind == "buckling",
        }[group]

    return [name for name, each in families().items() if each.since <= version and belongs(each)]


def _evaluated(value: Any, names: Table) -> Any:
    """`value` with its formulas worked out. A table with `each` is repeated for each `k` in it."""
    if isinstance(value, str):
        return _formula(value)(names)
    if isinstance(value, dict):
        return {
            key: each if key in _WORDS else _evaluated(each, names)
            for key, each in value.items()
            if key != "each"
        }
    if not isinstance(value, list):
        return value
    items = []
    for item in value:
        if isinstance(item, dict) and "each" in item:
            items += [_evaluated(item, names | {"k": k}) for k in _formula(item["each"])(names)]
        else:
            items.append(_evaluated(item, names))
    return items


@cache
def _formula(text: str) -> Any:
    return _FORMULAS.compile_expression(text, undefined_to_none=False)
