"""The counters that a linear solver keeps, and what the ledger may ask of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class Meter:
    """Counts real work. A solver subclasses it and adds to both counters as it works.

    Attributes:
        solves: Right-hand sides solved so far.
        factorizations: Matrices factorized so far.
        iterations: Those of an iterative solver so far.
        calls: Those of a user's simulator so far.
        after_call: What such a simulator tells the solves of each call.
        booked: How many of these four some ledger has accounted for.
        keeping: Whether a backward pass is coming, which will need the matrices seen now.
        failure: What went wrong where it could not be raised, such as in a callback.
        trouble: Why the last result that was NaN is so, if the solver knows.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(16, 8))
        >>> x, y = problem.initial(0), problem.values()
        >>> before = problem.meter.solves
        >>> value = float(problem.inner(x, y))
        >>> problem.meter.solves - before
        1
    """

    failure: BaseException | None = None
    iterations = 0
    calls = 0
    after_call: Callable[[int], None] | None = None
    booked: Any = 0
    trouble = ""

    @property
    def least_step(self) -> float:
        """The shortest relative step over which a difference of its results is not mere noise."""
        return 0.0

    def __init__(self) -> None:
        self.solves = 0
        self.factorizations = 0
        self.keeping = False

    @contextmanager
    def keep(self) -> Iterator[None]:
        """Keep every factorization made inside the block until it ends."""
        self.keeping = True
        try:
            yield
        finally:
            self.keeping = False
            self.forget()

    def check(self) -> None:
        """Raise the `failure`, once."""
        failure, self.failure = self.failure, None
        if failure:
            raise failure

    def restart(self) -> None:
        """Drop all that earlier work has left, before a run."""
        self.forget()

    def forget(self) -> None:
        """Drop stored factorizations, so that no count depends on earlier work."""
