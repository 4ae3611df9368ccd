"""How a run's inner steps are strung together: how many descents it began, and the longest."""

import weakref
from typing import Any

import jax

_SCRAP_STEPS = 5
"""A last descent that is cut to fewer steps only uses up the budget, and is no sample."""


class Descents:
    """A step from a design that an earlier step gave goes on with that descent, also in a fork.
    A step from any other design begins a new one."""

    def __init__(self) -> None:
        self._begun = 0
        self._longest = 0
        self._latest = 0
        self._followed = True
        self._steps_to: dict[int, tuple[weakref.ref[Any], int]] = {}

    @property
    def samples(self) -> int | None:
        """The number of descents, or `None` if they could not be followed."""
        scrap = self._begun > 1 and self._latest < min(_SCRAP_STEPS, self._longest)
        return self._begun - scrap if self._followed else None

    @property
    def longest(self) -> int | None:
        """The inner steps of the longest descent, or `None` if they could not be followed."""
        return self._longest if self._followed else None

    def step(self, before: Any, after: Any, steps: int = 1) -> None:
        """Count the `steps` that led from one design to another."""
        self._steps_to = {key: each for key, each in self._steps_to.items() if _alive(each[0])}
        _, taken = self._steps_to.get(id(_mark(before)), (None, 0))
        self.reach(taken + steps, anew=not taken)
        self._steps_to[id(_mark(after))] = (weakref.ref(_mark(after)), self._latest)

    def reach(self, steps: int, anew: bool) -> None:
        """A descent has come to so many `steps`."""
        self._begun += anew
        self._latest = steps
        self._longest = max(self._longest, steps)

    def begin(self) -> None:
        """For a method that brings its own update, and so must say where each descent begins."""
        self.reach(0, anew=True)

    def own_step(self) -> None:
        """Count a step of such a method."""
        self._followed = self._followed and self._begun > 0
        self.reach(self._latest + 1, anew=False)


def _mark(design: Any) -> Any:
    """The array by whose identity a design is recognized."""
    return jax.tree.leaves(design)[0]


def _alive(reference: weakref.ref[Any]) -> bool:
    return reference() is not None
