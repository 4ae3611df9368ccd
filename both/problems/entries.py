"""The way from Python to the catalogue and the draws, with the checks of a suite file."""

from numbers import Integral
from pathlib import Path
from typing import Any

from both.problem import Problem
from both.settings.validation import keys_of, tidy_table, validate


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


def drawn(seed: int, kind: str = "compliance", **keys: Any) -> Problem:
    """A structure drawn at random, under the protocol `practice` unless `keys` name another.

    Args:
        seed: Any whole number from 0. Develop on those under 1,000,000; the next 100 are the test.
        kind: `compliance`, `heat`, `mechanism` or `stress`.
        keys: Those of the problem `drawn` in a suite file, such as `mesh` or `optimizer`.

    Raises:
        ValueError: If the seed is negative, or a key is wrong.

    Examples:
        >>> both.drawn(7, "heat", mesh=(32, 32)).initial(0).shape
        (32, 32)
    """
    from both.problems.draws.problem import Drawn  # it loads all the physics

    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed: should be a whole number that is not negative, not {seed!r}")
    table = {"kind": kind, "protocol": "practice"} | keys | {"draws": int(seed)}
    return validate(Drawn, tidy_table(table, keys_of(Drawn), Path())).build()
