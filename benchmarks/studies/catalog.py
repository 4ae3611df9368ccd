"""Every claim and figure, gathered from the modules that define them."""

import importlib
import pkgutil
from types import ModuleType
from typing import TypeVar

from benchmarks.studies import claims, figures
from benchmarks.studies.claims.rule import Claim
from benchmarks.studies.figures.plates import Plate

_Entry = TypeVar("_Entry")


def _gather(package: ModuleType, kind: type[_Entry]) -> list[_Entry]:
    found = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    modules = [importlib.import_module(module.name) for module in found]
    entries = (entry for each in modules for entry in vars(each).values())
    return list(dict.fromkeys(entry for entry in entries if isinstance(entry, kind)))


CLAIMS = _gather(claims, Claim)
"""Every claim that a module of `claims` defines."""
PLATES = _gather(figures, Plate)
"""Every figure that a module of `figures` defines."""
