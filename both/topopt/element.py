"""The unit square bilinear (Q4) element in plane stress, with Young's modulus 1."""

from __future__ import annotations

import itertools

import numpy as np

from both.topopt.structure import CORNERS

POISSON = 0.3
GAUSS_POINTS = tuple(itertools.product(0.5 + np.array([-0.5, 0.5]) / np.sqrt(3), repeat=2))
"""The 2x2 rule on the unit square; each point weighs 1/4."""


def shape_gradients(x: float, y: float) -> np.ndarray:
    """The x and y derivatives of the four shape functions at a point, shape `[2, 4]`."""
    along_x = [(2 * i - 1) * (y if j else 1 - y) for i, j in CORNERS]
    along_y = [(2 * j - 1) * (x if i else 1 - x) for i, j in CORNERS]
    return np.array([along_x, along_y])


def stiffness_matrix(poisson: float = POISSON) -> np.ndarray:
    """The 8x8 stiffness, for x and y displacements at each of `CORNERS` in turn."""
    strains = [_strain(*point) for point in GAUSS_POINTS]
    return np.mean([b.T @ _material(poisson) @ b for b in strains], axis=0)


def stress_matrix(poisson: float = POISSON) -> np.ndarray:
    """The 3x8 map from displacements to the stresses xx, yy and xy at the centre."""
    return _material(poisson) @ _strain(0.5, 0.5)


def _material(poisson: float) -> np.ndarray:
    return np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]]) / (
        1 - poisson**2
    )


def _strain(x: float, y: float) -> np.ndarray:
    along_x, along_y = shape_gradients(x, y)
    strain = np.zeros((3, 8))
    strain[0, 0::2] = strain[2, 1::2] = along_x
    strain[1, 1::2] = strain[2, 0::2] = along_y
    return strain
