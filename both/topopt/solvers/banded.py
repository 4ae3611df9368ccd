"""LAPACK's banded Cholesky factorization: the fastest on narrow meshes."""

import numpy as np
from scipy.linalg import lapack

from both.topopt.solvers.assembly import Assembly


class Banded:
    """Factorizes in place, in buffers that the caller keeps and hands back."""

    def __init__(self, assembly: Assembly) -> None:
        self._shape = assembly.size, assembly.bandwidth + 1
        self._places = assembly.columns * self._shape[1] + assembly.rows - assembly.columns

    def allocate(self) -> np.ndarray:
        return np.empty(self._shape)

    def factorize(self, entries: np.ndarray, factor: np.ndarray) -> None:
        factor.fill(0.0)
        factor.reshape(-1)[self._places] = entries
        _, failed = lapack.dpbtrf(factor.T, lower=1, overwrite_ab=1)
        if failed:
            raise ArithmeticError("the stiffness matrix is not positive definite")

    @staticmethod
    def solve(factor: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Solve for each row of `right`."""
        return lapack.dpbtrs(factor.T, right.T, lower=1, overwrite_b=1)[0].T
