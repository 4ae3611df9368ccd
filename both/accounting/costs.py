"""The cost model, in linear solves. It is the paper's, with a charge for eigenproblems."""

from typing import NamedTuple

EIGENSOLVE = 60
"""The charge for one eigenproblem: the solves that its eigensolver takes."""


class Prices(NamedTuple):
    """The charges on a problem whose evaluation has so many load cases and eigenproblems."""

    load_cases: int = 1
    eigenproblems: int = 0

    @property
    def value(self) -> int:
        """One analysis."""
        return self.load_cases + EIGENSOLVE * self.eigenproblems

    @property
    def gradient(self) -> int:
        """A value with its gradient, which adds an adjoint solve. The modes are known by then."""
        return self.value + self.load_cases

    def sample(self, steps: int) -> int:
        """`2t + 1`: inner steps, and the outer objective at their end."""
        return self.gradient * steps + self.value

    def hypergradient(self, horizon: int) -> int:
        """`4t + 2`: a sample, and its linear solves again to differentiate through it."""
        return self.sample(horizon) + Prices(self.load_cases).sample(horizon)

    def steps_within(self, solves: int) -> int:
        """The length of the longest sample that costs at most `solves`."""
        return (solves - self.value) // self.gradient
