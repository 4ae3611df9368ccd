"""The whole of each sweep, a row for each setting. Cells list the runs, one value each."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.studies import grid
from benchmarks.studies.claims.l_bracket import beta_rises
from benchmarks.studies.designs import holds_together, is_discrete, is_usable
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import count, number

Row = dict[str, str]


def _listed(values: Iterable[Any]) -> str:
    return "; ".join(number(value) if np.isfinite(value) else "none" for value in values)


def _where(values: Iterable[Any], sound: Iterable[bool], otherwise: str) -> str:
    pairs = zip(values, sound, strict=True)
    return "; ".join(number(value) if whole else otherwise for value, whole in pairs)


def _beam(stored: Stored, settings: dict[Any, pd.DataFrame]) -> list[Row]:
    return [
        {
            "setting": str(label),
            "discrete": count(is_discrete(runs)),
            "best F": _listed(runs["objective"]),
            "grayness": _listed(runs["grayness"]),
            "solid compliance": _where(runs["solid_compliance"], is_usable(runs), "unusable"),
            "last p": _listed(stored.at(runs, "last", "penal")),
            "last beta": _listed(stored.at(runs, "last", "beta")),
            "last rate": _listed(stored.at(runs, "last", "lr")),
        }
        for label, runs in settings.items()
    ]


def _bracket(stored: Stored) -> list[Row]:
    return [
        {
            "setting": label,
            "beta rises": "yes" if beta_rises(stored, runs).all() else "no",
            "first beta": _listed(stored.at(runs, "first", "beta")),
            "last beta": _listed(stored.at(runs, "last", "beta")),
            "last μ": _listed(stored.at(runs, "last", "mu")),
            "last radius": _listed(stored.at(runs, "last", "rmin")),
            "last grayness": _listed(stored.at(runs, "last", "grayness")),
            "solid mass": _listed(runs["final_solid_mass"]),
            "peak stress ratio": _where(
                runs["final_peak_stress_ratio"], holds_together(runs, final=True), "disconnected"
            ),
        }
        for label, runs in stored.settings().items()
    ]


TABLES: dict[str, Callable[[Stored], list[Row]]] = {
    "open-settings": lambda stored: _beam(stored, stored.settings()),
    "starts": lambda stored: _beam(stored, grid.cells(stored)),
    "ablations": lambda stored: _beam(stored, stored.settings()),
    "l-bracket-sweep": _bracket,
}
"""By the study that is a sweep, what makes its rows."""
