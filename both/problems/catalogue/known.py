"""The best known score and design of each entry, and the stored runs of the shipped methods.

Scores are kept as the statistics have them: lower is better, so an output is negated.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from both.problems.catalogue.families import VERSION, Table, family

SCORES = Path(__file__).with_name("best.json")
"""For each family, its best known score and the stored runs."""
DESIGNS = Path(__file__).with_name("best.npz")
"""For each family, the design that has that score."""


def known(name: str, table: Table, terms: Table) -> Table:
    """What is known of the family `name` as `table` describes it.

    `best` holds under any `terms`. The stored `field` is given only on the terms of its own runs.
    """
    entry = best(name)
    if not entry or table != family(name).table():
        return {}
    field = {"field": entry["field"]} if terms == entry["terms"] else {}
    return {"best": entry["best"], "version": VERSION} | field


def best(name: str) -> Table:
    """The `score`, its `title` and its `method`; empty if no run was usable."""
    return _stored().get(family(name).name, {})


def best_design(name: str) -> np.ndarray:
    """Which elements are solid."""
    with np.load(DESIGNS) as designs:
        return designs[family(name).name]


@cache
def _stored() -> Table:
    return json.loads(SCORES.read_text("utf-8"))
