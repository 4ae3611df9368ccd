"""What travels to a worker. It is plain data, and needs no JAX to open."""

import json
import math
from dataclasses import dataclass
from typing import Any

from analysis.io.format import INFINITE
from benchmarks.suite.plugin import Plugin


@dataclass(frozen=True)
class Recipe:
    """How to make a problem or a method: its name, its options, and the user's file if any."""

    name: str
    options: dict[str, Any]
    plugin: Plugin | None


@dataclass(frozen=True)
class Task:
    """One run. `seed` and `init` are `None` where they have no effect."""

    run: str
    problem_id: str
    problem: Recipe
    method: Recipe
    budget: int
    seed: int | None
    init: int | None


@dataclass(frozen=True)
class Trial(Task):
    """A run of `both learn`: along these knots, and with no judge.

    `how` asks for the hypergradient too, and says whether that is `exact` and `guided`.
    """

    knots: dict[str, Any]
    how: dict[str, bool] | None


def storable(scores: dict[str, Any]) -> dict[str, Any]:
    """A part that never buckles has an infinite factor, for which JSON has no number."""
    never = [k for k, v in scores.items() if k.endswith("buckling_factor") and v == math.inf]
    return scores | dict.fromkeys(never, INFINITE)


def plain(value: Any) -> Any:
    """`value` in JSON's types. Numbers that are not finite become `None`."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=json.dumps)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)
