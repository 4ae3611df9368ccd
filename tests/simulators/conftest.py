"""Simulators as users write them. They share one mesh, and so our compiled programs."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import cg, spsolve

SHAPE = (12, 8)


class Plate:
    """A plate that is heated unevenly, and has a sink near a corner. It counts its calls."""

    def __init__(self, shape=SHAPE, tolerance=None):
        self.shape, self.tolerance, self.calls = shape, tolerance, 0
        cells = np.arange(np.prod(shape)).reshape(shape)
        each = sparse.eye_array(cells.size, format="csr")
        first, second = (
            each[
                np.concatenate([cells.take(ends(n), axis).ravel() for axis, n in enumerate(shape)])
            ]
            for ends in (lambda n: range(n - 1), lambda n: range(1, n))
        )
        self.drop, self.mean = first - second, (first + second) / 2
        self.sink = sparse.diags_array(10.0 * np.isin(cells, cells[0, 1:3]).ravel())
        self.heat = np.linspace(1, 2, cells.size) / cells.size

    def __call__(self, conductivity):
        self.calls += 1
        links = sparse.diags_array(1e-3 + self.mean @ conductivity.ravel())
        matrix = (self.drop.T @ links @ self.drop + self.sink).tocsc()
        if self.tolerance:
            temperature, _ = cg(matrix, self.heat, rtol=self.tolerance)
        else:
            temperature = spsolve(matrix, self.heat)
        gradient = -self.mean.T @ (self.drop @ temperature) ** 2
        return self.heat @ temperature, gradient.reshape(self.shape)


@pytest.fixture
def plate():
    return Plate()


@pytest.fixture
def plates():
    return Plate
