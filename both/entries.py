"""The way from Python to the catalogue, with the checks and messages of a suite file."""

from pathlib import Path
from typing import Any

from both.problem import Problem
from both.validation import keys_of, tidy_table, validate


def catalogue(structure: str, **keys: Any) -> Problem:
    """An entry of the catalogue, under the protocol `practice` unless `keys` name another.

    Args:
        structure: Its name. `both list catalogue` shows them all.
        keys: Those of the problem `catalogue` in a suite file, such as `mesh` or `optimizer`.

    Raises:
        ValueError: If there is no such entry, or a key is wrong.

    Examples:
        >>> both.catalogue("roof", optimizer="oc").space.tuned
        ('move', 'damping', 'beta', 'rmin', 'penal')
    """
    from both.problems.presets import Catalogue  # it loads all the physics

    table = {"structure": structure, "protocol": "practice"} | keys
    return validate(Catalogue, tidy_table(table, keys_of(Catalogue), Path())).build()
