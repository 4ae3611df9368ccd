"""What the two families in pyMOTO share: a plate's mesh, and a fast solver for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from baselines.pymoto_mma import pymoto


class Plate:
    """A grid that is clamped where the elements of `supports` touch its left or right side.

    pyMOTO numbers the nodes along its x first, so its x is our y. That keeps the band narrow.

    Args:
        finer: Its elements have a side of 1 over this.
    """

    def __init__(self, supports: np.ndarray, finer: int) -> None:
        width, height = supports.shape
        self.domain = pymoto.VoxelDomain(height, width, unitx=1 / finer, unity=1 / finer)
        nodes = np.arange(self.domain.nnodes).reshape(width + 1, height + 1)
        rows = {side: np.flatnonzero(supports[side]) for side in (0, -1)}
        self.held_nodes = np.concatenate(
            [nodes[side, np.union1d(rows[side], rows[side] + 1)] for side in rows]
        )
        self.held = (2 * self.held_nodes[:, None] + [0, 1]).ravel()

    def spread(self, elements: np.ndarray) -> np.ndarray:
        """By node, its share of a total of 1 that lies evenly on these elements."""
        corners = self.domain.conn[elements.ravel()].ravel()
        return np.bincount(corners, minlength=self.domain.nnodes) / corners.size


@contextmanager
def new_network() -> Iterator[Any]:
    """pyMOTO would also add each module to its global network, which is never freed."""
    with mock.patch.object(pymoto.Network, "active", []), pymoto.Network() as network:
        yield network


class Response:
    """The output of a network as a function of its `inputs`, stacked along a first axis."""

    def __init__(self, network: Any, inputs: list[Any], output: Any) -> None:
        self._network = network
        self._inputs = inputs
        self._output = output

    def value(self, material: np.ndarray) -> float:
        for signal, field in zip(self._inputs, material, strict=True):
            signal.state = field.ravel()
        # For its error messages, each module would read the source of the whole call stack.
        with mock.patch.object(pymoto.core_objects, "get_init_str", str):
            self._network.response()
        return float(self._output.state)

    def __call__(self, material: np.ndarray) -> tuple[float, np.ndarray]:
        value = self.value(material)
        self._network.reset()
        self._output.sensitivity = 1.0
        self._network.sensitivity()
        return value, np.reshape([each.sensitivity for each in self._inputs], material.shape)


class Banded(pymoto.solvers.LinearSolver):
    """A banded Cholesky factorization. On these meshes, pyMOTO's own LU takes far longer."""

    def update(self, matrix: Any) -> "Banded":
        lower = sparse.tril(matrix)
        band = np.zeros(((lower.row - lower.col).max() + 1, lower.shape[0]), order="F")
        band[lower.row - lower.col, lower.col] = lower.data
        self._factor = linalg.cholesky_banded(band, True, lower=True, check_finite=False)
        return self

    def solve(self, rhs: np.ndarray, x0: Any = None, trans: str = "N") -> np.ndarray:
        return linalg.cho_solve_banded((self._factor, True), rhs, check_finite=False)


class LinSolve(pymoto.LinSolve):
    """With that solver. It keeps no earlier solutions, so a call does not depend on the last."""

    use_lda_solver = False

    def __init__(self) -> None:
        super().__init__(symmetric=True, solver=Banded())


class LowestEigenvalues(pymoto.Module):
    """Those of a stiffness and a mass matrix.

    pyMOTO's `EigenSolve` starts from a random vector, so with it no run would repeat exactly.
    """

    def __init__(self, count: int) -> None:
        self._count = count

    def __call__(self, stiffness: Any, mass: Any) -> np.ndarray:
        inverse = LinearOperator(stiffness.shape, Banded().update(stiffness).solve, dtype=float)
        start = np.random.default_rng(0).normal(size=stiffness.shape[0])
        self._values, self._modes = eigsh(
            stiffness, self._count, mass, sigma=0, v0=start, ncv=10, tol=1e-9, OPinv=inverse
        )
        return self._values

    def _sensitivity(self, slopes: np.ndarray) -> tuple[Any, Any]:
        """The modes have a modal mass of 1."""
        modes = self._modes.T
        by_stiffness = pymoto.DyadicMatrix(list(slopes[:, None] * modes), list(modes))
        weights = -slopes * self._values
        return by_stiffness, pymoto.DyadicMatrix(list(weights[:, None] * modes), list(modes))
