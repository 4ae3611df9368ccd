"""Products with the stiffness matrix that do not assemble it.

A field is an array `[unknowns per node, nodes]` with the nodes in one row. A node's neighbours, and
the corners of the element that begins at it, are then fixed offsets away, so every operation is
one on long contiguous slices. Where an offset wraps around an edge, its coefficient is 0.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from both.topopt.solvers.banded import Banded

Operator = Callable[[np.ndarray], np.ndarray]

_BLOCK_BYTES = 400_000
"""Bytes in a block of elements, so that its values and forces stay in the processor's cache."""


def corners(axes: int) -> np.ndarray:
    """An element's nodes as offsets, in the order that this module uses."""
    return np.array(list(itertools.product((0, 1), repeat=axes)))


def strides(nodes: tuple[int, ...]) -> np.ndarray:
    """How far apart neighbours along each axis are in the row of nodes."""
    return np.cumprod([1, *nodes[:0:-1]])[::-1]


class MatrixFree:
    """`sum(modulus * element)`, as one matrix product for each block of elements.

    Args:
        moduli: Shaped like the nodes, with each element's at its first node and 0 elsewhere.
        element: The matrix for the unknowns at the `corners` in turn.
        free: 1 for each unknown that is not held at 0.
        springs: What is added to the diagonal.
    """

    def __init__(
        self, moduli: np.ndarray, element: np.ndarray, free: np.ndarray, springs: Any, dtype: Any
    ) -> None:
        self._strides = strides(moduli.shape)
        self._unknowns = len(free)
        self._offsets = (corners(moduli.ndim) @ self._strides).tolist()
        self._moduli = moduli.ravel()[: -self._offsets[-1]].astype(dtype)
        self._element = element.astype(dtype)
        self._springs = springs
        self._held = np.flatnonzero(free == 0)
        self._block = _BLOCK_BYTES // (len(element) * self._moduli.itemsize)

    def __call__(self, field: np.ndarray) -> np.ndarray:
        count = len(self._moduli)
        size = field.itemsize
        axes = len(self._strides)
        shape = (*(2,) * axes, self._unknowns)
        steps = (*(self._strides * size), field.strides[0], size)
        local = as_strided(field, (*shape, count), steps)
        result = np.zeros_like(field)
        for first in range(0, count, self._block):
            last = min(first + self._block, count)
            weighted = np.multiply(local[..., first:last], self._moduli[first:last], order="C")
            forces = self._element @ weighted.reshape(len(self._element), -1)
            forces = forces.reshape(len(self._offsets), self._unknowns, -1)
            for offset, force in zip(self._offsets, forces, strict=True):
                result[:, first + offset : last + offset] += force
        if self._springs is not None:
            result += self._springs * field
        result.reshape(-1)[self._held] = 0
        return result

    def diagonal(self, nodes: int) -> np.ndarray:
        result = np.zeros((self._unknowns, nodes), self._moduli.dtype)
        own = np.diag(self._element).reshape(-1, self._unknowns, 1)
        for offset, entries in zip(self._offsets, own, strict=True):
            result[:, offset : offset + len(self._moduli)] += entries * self._moduli
        if self._springs is not None:
            result += self._springs
        result.reshape(-1)[self._held] = 0
        return result


class Stencil:
    """The matrix of a coarse grid, as each node's coefficients for its neighbours.

    Args:
        elements: Each one's matrix, shape `[corners, unknowns, corners, unknowns, *nodes]`, at its
            first node.
        springs: What is added to the diagonal.
    """

    def __init__(self, elements: np.ndarray, springs: Any) -> None:
        count = len(elements)
        unknowns = elements.shape[1]
        nodes = elements.shape[4:]
        self._strides = strides(nodes)
        at = corners(len(nodes))
        elements = elements.reshape(count, unknowns, count, unknowns, -1)
        size = elements.shape[-1]
        self._reach = int(self._strides.sum())
        self._entries = np.zeros((unknowns, *(3,) * len(nodes), unknowns, size), elements.dtype)
        for a, b in itertools.product(range(count), repeat=2):
            offset = at[a] @ self._strides
            neighbour = np.moveaxis(self._entries, 0, -3)[*(1 + at[b] - at[a])]
            neighbour[..., offset:] += elements[a, :, b, :, : size - offset]
        self.diagonal = np.einsum("iin->in", np.moveaxis(self._entries, 0, -3)[(1,) * len(nodes)])
        if springs is not None:
            self.diagonal += springs

    def __call__(self, field: np.ndarray) -> np.ndarray:
        return self._product(self._entries, field)

    def row_sums(self) -> np.ndarray:
        """A diagonal that is no less than the matrix, by Gershgorin's circles after scaling."""
        root = np.sqrt(self.diagonal.clip(0))
        return root * self._product(np.abs(self._entries), inverse(root))

    def _product(self, entries: np.ndarray, field: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(field), field.shape[1] + 2 * self._reach), field.dtype)
        padded[:, self._reach : -self._reach] = field
        steps = (*(self._strides * field.itemsize), *padded.strides)
        around = as_strided(padded, (*(3,) * len(self._strides), *field.shape), steps)
        around = around.reshape(-1, field.shape[1])
        return np.einsum("ikn,kn->in", entries.reshape(len(field), *around.shape), around)

    def factorized(self) -> Operator:
        """Its inverse. The nodes must go with the longest side first, or the band is wide."""
        unknowns, size = self.diagonal.shape
        band = np.zeros((size, unknowns, (self._reach + 1) * unknowns))
        for place in np.ndindex(self._entries.shape[1:-2]):
            for i, j in np.ndindex(unknowns, unknowns):
                below = (np.subtract(place, 1) @ self._strides) * unknowns + j - i
                if below >= 0:
                    band[:, i, below] += self._entries[i, *place, j]
        # Supports can leave a coarse unknown without stiffness, or two with the same shape.
        band[..., 0] = np.where(band[..., 0] > 0, band[..., 0] * (1 + 1e-13), 1.0)
        band = band.reshape(size * unknowns, -1)
        _, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise ArithmeticError("the stiffness matrix is not positive definite")

        def solve(right: np.ndarray) -> np.ndarray:
            solution = Banded.solve(band, right.T.astype(np.float64, order="C").reshape(1, -1))
            return solution.reshape(-1, len(right)).T.astype(right.dtype, order="C")

        return solve


def inverse(diagonal: np.ndarray) -> np.ndarray:
    """With 0 for the unknowns that have no stiffness."""
    return np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
