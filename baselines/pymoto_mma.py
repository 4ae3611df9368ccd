"""pyMOTO's method of moving asymptotes, stepped from outside on one constraint."""

from typing import Any
from unittest import mock

import numpy as np
from scipy.optimize import brentq

with mock.patch("matplotlib.use"):  # pyMOTO would switch all plots to Tk, which needs a display
    import pymoto

_LARGEST_MULTIPLIER = 10.0
"""The price of a violation that one step cannot remove, for an objective of order 1."""


class PymotoMMA(pymoto.MMA):
    """Minimizes over `[0, 1] ** size`. The approximations and asymptotes are pyMOTO's."""

    def __init__(self, size: int) -> None:
        super().__init__(
            [pymoto.Signal("x", np.zeros(size))],
            [pymoto.Signal("objective"), pymoto.Signal("constraint")],
            pymoto.Network(),
            verbosity=0,
            cCoef=_LARGEST_MULTIPLIER * size,
            asyinit=0.1,
            asybound=20.0,
        )

    def advance(
        self, x: np.ndarray, slope: np.ndarray, excess: float, excess_slope: np.ndarray, move: float
    ) -> np.ndarray:
        """The next point, from the objective's gradient and `excess <= 0` with its gradient."""
        self.move = move
        # Times the size, so that pyMOTO's fixed regularization stays small on any mesh.
        gradients = np.stack([self.n * slope, excess_slope])
        return self.step(x, np.array([0.0, excess]), gradients)[0]

    @staticmethod
    def subsolv(*subproblem: Any, x0: Any = None) -> tuple[Any, ...]:
        """Solve the subproblem by its dual, which has one variable.

        It gives the point of pyMOTO's interior-point solver, which would outlast the analysis.
        """
        # In Svanberg's symbols: the asymptotes L and U, the move limits alpha and beta, the
        # coefficients p and q, the right-hand side b, and the slack's costs c and d.
        _, low, high, least, most, p, q, _, _, (bound,), (price,), (curvature,) = subproblem

        def minimizer(multiplier: float) -> np.ndarray:
            ratio = np.sqrt((p[0] + multiplier * p[1]) / (q[0] + multiplier * q[1]))
            return ((ratio * low + high) / (ratio + 1)).clip(least, most)

        def excess(multiplier: float) -> float:
            x = minimizer(multiplier)
            slack = max(multiplier - price, 0.0) / curvature
            return np.sum(p[1] / (high - x) + q[1] / (x - low)) - bound - slack

        multiplier = 0.0
        violation = excess(0.0)
        if violation > 0:
            multiplier = brentq(excess, 0.0, price + 2 * curvature * violation + 1, rtol=1e-8)
        unused = [None] * 8  # pyMOTO's solver also returns its slacks and multipliers
        return minimizer(multiplier), *unused
