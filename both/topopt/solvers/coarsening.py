"""The coarser grids of a mesh: moving fields between them, and their element matrices."""

import math
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from both.topopt.solvers.operators import corners


def halved(shape: tuple[int, ...], times: int = 1) -> tuple[int, ...]:
    """Elements of a coarser grid. Along an odd side the last one sticks out."""
    return tuple(-(-count // 2**times) for count in shape)


def restricted(field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The transpose of `prolonged`, from the grid of `shape` elements."""
    field = field.reshape(len(field), *np.add(shape, 1))
    for axis, count in enumerate(shape, 1):
        fine = field.swapaxes(0, axis)
        between = 0.5 * fine[1::2]
        field = np.empty_like(field, shape=_with_count(field.shape, axis, len(between) + 1))
        coarse = field.swapaxes(0, axis)
        np.add(fine[:count:2], between, out=coarse[:-1])
        coarse[-1] = 0 if count % 2 else fine[-1]
        coarse[1:] += between
    return field.reshape(len(field), -1)


def prolonged(field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Linear interpolation onto the grid of `shape` elements."""
    field = field.reshape(len(field), *np.add(halved(shape), 1))
    for axis, count in reversed(list(enumerate(shape, 1))):
        coarse = field.swapaxes(0, axis)
        field = np.empty_like(field, shape=_with_count(field.shape, axis, count + 1))
        fine = field.swapaxes(0, axis)
        fine[::2] = coarse[: count // 2 + 1]
        np.multiply(coarse[:-1] + coarse[1:], 0.5, out=fine[1::2])
    return field.reshape(len(field), -1)


def _with_count(shape: tuple[int, ...], axis: int, count: int) -> tuple[int, ...]:
    return (*shape[:axis], count, *shape[axis + 1 :])


class Galerkin:
    """The element matrices `P' K P` of the grid that is halved `times` times.

    They are linear in the fine moduli, with one matrix for each place in a coarse element. So
    each grid's come straight from the finest, in one product.

    Args:
        held: For each fine element, which of its unknowns are held at 0, as the bits of a number.
    """

    def __init__(self, element: np.ndarray, held: np.ndarray, times: int) -> None:
        axes = held.ndim
        self._nodes = tuple(np.add(halved(held.shape, times), 1))
        self._within = tuple(min(2**times, count) for count in held.shape)
        along = [np.arange(count)[:, None] + (0, 1) for count in self._within]
        along = [np.stack([1 - each / 2**times, each / 2**times], axis=-1) for each in along]
        self._unknowns = len(element) // 2**axes
        # For each place in a coarse element: from the coarse unknowns to the fine element's.
        shapes = reduce(lambda a, b: np.kron(a, b), [*along, np.eye(self._unknowns)[None]])
        self._plain = _projected(shapes, element).T.copy()

        # A fine element with held unknowns needs another matrix, by its place and by those.
        held = self._grouped(held)
        self._supported = np.nonzero(held)
        kinds, self._kind = np.unique(
            held[self._supported] * len(shapes) + self._supported[0], return_inverse=True
        )
        bits, place = np.divmod(kinds, len(shapes))
        free = 1 - ((bits[:, None] >> np.arange(len(element))) & 1)
        self._with_supports = _projected(shapes[place] * free[..., None], element)

    def __call__(self, moduli: np.ndarray, dtype: Any) -> np.ndarray:
        """As `Stencil` takes them."""
        grouped = self._grouped(moduli)
        at_supports = grouped[self._supported]
        grouped[self._supported] = 0.0
        matrices = self._plain.astype(dtype, copy=False) @ grouped.astype(dtype, copy=False)
        touched, row = np.unique(self._supported[1], return_inverse=True)
        shape = len(touched), len(self._with_supports)
        weights = sparse.csr_array((at_supports, (row, self._kind)), shape)
        matrices[:, touched] += (weights @ self._with_supports).T
        side = (len(corners(moduli.ndim)), self._unknowns)
        return matrices.reshape(*side, *side, *self._nodes)

    def _grouped(self, fine: np.ndarray) -> np.ndarray:
        """Shape `[places in a coarse element, coarse nodes]`."""
        padded = np.zeros(np.multiply(self._nodes, self._within), fine.dtype)
        padded[*map(slice, fine.shape)] = fine
        split = padded.reshape(np.stack([self._nodes, self._within], axis=1).ravel())
        order = (*range(1, split.ndim, 2), *range(0, split.ndim, 2))
        return split.transpose(order).reshape(math.prod(self._within), -1)


def _projected(shapes: np.ndarray, element: np.ndarray) -> np.ndarray:
    """`P' K P` for each `P` of `shapes`, flattened."""
    return (shapes.mT @ element @ shapes).reshape(len(shapes), element.size)
