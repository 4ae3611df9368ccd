"""CHOLMOD's sparse Cholesky factorization through cvxopt: the fastest on wide meshes."""

from typing import Any

import cvxopt
import numpy as np
from cvxopt import cholmod

from both.topopt.solvers.assembly import Assembly


class Cholmod:
    """Orders and analyses each factor once; after that only the numbers change."""

    def __init__(self, assembly: Assembly) -> None:
        self._entries = cvxopt.matrix(1.0, (assembly.rows.size, 1))
        rows, columns = cvxopt.matrix(assembly.rows), cvxopt.matrix(assembly.columns)
        self._matrix = cvxopt.spmatrix(self._entries, rows, columns, (assembly.size,) * 2)

    def allocate(self) -> Any:
        return cholmod.symbolic(self._matrix)

    def factorize(self, entries: np.ndarray, factor: Any) -> None:
        np.asarray(self._entries)[:, 0] = entries
        self._matrix.V = self._entries
        cholmod.numeric(self._matrix, factor)

    def solve(self, factor: Any, right: np.ndarray) -> np.ndarray:
        """Solve for each row of `right`."""
        solution = cvxopt.matrix(right.T)
        cholmod.solve(factor, solution)
        return np.asarray(solution).T
