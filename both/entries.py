"""The way from Python to the catalogue, which the package `benchmarks` holds."""

from importlib import import_module
from typing import Any

from both.problem import Problem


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
    suites = import_module("benchmarks.suite.entries")
    return suites.entry({"structure": structure, "protocol": "practice"} | keys)
