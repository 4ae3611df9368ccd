"""What a study is: a suite, a measurement, or both, at each of three sizes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from benchmarks.studies.parts import Parts
from benchmarks.studies.stored import BASE, Arrays

Table = dict[str, Any]


class Size(SimpleNamespace):
    """A study's settings at one size, as attributes."""

    def but(self, **changes: Any) -> Size:
        return Size(**(vars(self) | changes))


@dataclass(frozen=True, kw_only=True)
class Study:
    """One of the paper's experiments.

    Args:
        name: What the command line and the folder are called.
        title: Its heading in the docs.
        about: What is run, with `{fields}` for the entries of the size.
        ours: The settings that matter and that the paper does not state.
        tiny: The size for the tests. Its results mean nothing.
        reference: The size of the committed results.
        full: The paper's size as we read it, if that is larger.
        suite: The suite to run: its tables, or the name of a shipped one.
        measure: Whatever a suite cannot express, as named arrays.
        keep: Arrays that packing would otherwise leave out.
    """

    name: str
    title: str
    about: str
    ours: str = ""
    tiny: Size
    reference: Size
    full: Size | None = None
    suite: Callable[[Size], Table | str] | None = None
    measure: Callable[[Size, Parts], Arrays] | None = None
    keep: tuple[str, ...] = ()

    def size(self, name: str) -> Size:
        return {"tiny": self.tiny, "full": self.full}.get(name) or self.reference


def sweep(
    problem: Table,
    method: Table,
    problems: Mapping[str, Table],
    methods: Mapping[str, Table],
    base: str = BASE,
) -> Table:
    """The tables of a suite that changes one thing at a time in `problem` or in `method`."""
    changes: dict[str, Table] = {base: {}, **problems}
    return {
        "problem": [problem | {"label": k} | v for k, v in changes.items()],
        "method": [
            method | {"label": base},
            *(method | {"label": k, "problems": [base]} | v for k, v in methods.items()),
        ],
    }


def chosen(changes: Mapping[str, Table], labels: list[str] | None) -> dict[str, Table]:
    """The `changes` with these labels; all of them for `None`."""
    return {label: table for label, table in changes.items() if labels is None or label in labels}
