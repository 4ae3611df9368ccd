"""The paper's cost model, in linear solves for each load case."""

VALUE = 1
GRADIENT = 2
"""A value with its gradient: the solve and its adjoint."""


def sample(steps: int) -> int:
    """`2t + 1`: inner steps, and the outer objective at their end."""
    return GRADIENT * steps + VALUE


def hypergradient(horizon: int) -> int:
    """`4t + 2`: a sample, and the same again to differentiate through it."""
    return 2 * sample(horizon)


def steps_within(solves: int) -> int:
    """The length of the longest sample that costs at most `solves`."""
    return (solves - VALUE) // GRADIENT
