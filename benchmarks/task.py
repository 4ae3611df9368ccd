"""What travels between the driver and a worker. It is plain data, and needs no JAX to open."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

from benchmarks.attachments import Attachment

Record = dict[str, Any]


@dataclass(frozen=True)
class Recipe:
    """How to make a problem or a method: its name, its options, and the user's file if any."""

    name: str
    options: dict[str, Any]
    plugin: Attachment | None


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
class Outcome:
    """The entries of a run's `run.json`, and the content of the files beside it."""

    run: str
    record: Record
    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def unfinished(cls, run: str, status: str, reason: str, traceback: str = "") -> Outcome:
        return cls(run, {"status": status, "reason": reason, "traceback": traceback})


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
