"""Conjugate gradients with geometric multigrid, for meshes that are too large to factorize."""

import math
from collections import deque
from functools import cache
from typing import Any

import numpy as np

from both.topopt.mesh.structure import Kind, Structure
from both.topopt.solvers.coarsening import Galerkin, halved, prolonged, restricted
from both.topopt.solvers.operators import MatrixFree, Operator, Stencil, corners, inverse

TOLERANCE = 1e-7
"""A solve ends when its residual is this share of its right-hand side, in the Euclidean norm."""
MOST_ITERATIONS = 3000
"""A solve that needs more has not converged."""
_IN_SINGLE_PRECISION = 200
"""Iterations after which the preconditioner changes to double precision."""
_FINE_DEGREE = 2
"""The degree of the smoother on the mesh."""
_COARSE_DEGREE = 3
"""Its degree on the coarser grids."""
_OVERSHOOT = 0.85
"""The share of an element's largest eigenvalue that the smoother is built for. Down to 0.8 it is
stable."""
_ROUNDING = 50 * np.finfo(np.float64).eps
"""The least residual that rounding allows, relative to the diagonal times the solution."""
_LEAST_LIKENESS = 0.5
"""The cosine with an earlier right-hand side from which a solve starts at that one's solution."""


class NotConvergedError(RuntimeError):
    """The iterative solver did not reach its tolerance."""


class Multigrid:
    """It takes the place of both the assembly and the factorization.

    The preconditioner is one cycle with Chebyshev smoothing, Galerkin matrices on the coarser
    grids and a banded factorization on the coarsest. It runs in single precision, while residuals
    are in double. A solve starts from that of the most similar recent right-hand side.

    Attributes:
        iterations: Those of conjugate gradients so far.
    """

    def __init__(
        self, structure: Structure, element: np.ndarray, springs: np.ndarray | None = None
    ) -> None:
        grid = structure.grid
        unknowns = structure.fixed.shape[-1]
        self._axes = tuple(np.argsort(-np.array(grid.shape), kind="stable"))
        self._present = structure.kinds != Kind.ABSENT
        self._shape = tuple(grid.shape[axis] for axis in self._axes)
        places = np.arange(structure.fixed.size).reshape(structure.fixed.shape)
        self.free = places.transpose(grid.axes, *self._axes).ravel()

        # `Grid` numbers corners counter-clockwise, and `operators` in array order.
        ours = corners(grid.axes)
        own = np.array([grid.corners.index(tuple(at[np.argsort(self._axes)])) for at in ours])
        order = (own[:, None] * unknowns + np.arange(unknowns)).ravel()
        self._element = element[np.ix_(order, order)]
        held = structure.fixed | ~grid.nodes_of(self._present)[..., None]
        self._moves = ~held.ravel()[self.free].reshape(unknowns, -1)
        self._springs = (
            None if springs is None else springs.ravel()[self.free].reshape(unknowns, -1)
        )
        local = np.concatenate(grid.at_corners(structure.fixed), -1)
        bits = sum(local[..., k].astype(np.int64) << bit for bit, k in enumerate(order))
        bits = np.transpose(bits, self._axes)
        levels = range(1, _coarsenings(self._shape, unknowns) + 1)
        self._galerkin = [Galerkin(self._element, bits, times) for times in levels]
        root = np.sqrt(np.diag(element))
        self._largest = float(np.linalg.eigvalsh(element / np.outer(root, root))[-1])
        self._recent: deque[tuple[np.ndarray, np.ndarray]] = deque(
            maxlen=2 * len(structure.loads) + 2
        )
        self.iterations = 0
        self.tolerance = TOLERANCE

    def entries(self, moduli: np.ndarray) -> np.ndarray:
        return (moduli * self._present).transpose(self._axes)

    def product(self, moduli: np.ndarray) -> Operator:
        """`K` as a function of the unknowns, of which those that are held must be 0."""
        matrix = self._finest(moduli, np.float64)
        return lambda flat: matrix(flat.reshape(self._moves.shape)).ravel()

    def allocate(self) -> dict[str, Any]:
        return {}

    def factorize(self, moduli: np.ndarray, factor: dict[str, Any]) -> None:
        factor.clear()
        factor["matrix"] = self._finest(moduli, np.float64)
        factor["cycle"] = cache(lambda dtype: self._cycle(moduli, dtype))

    def solve(self, factor: dict[str, Any], right: np.ndarray) -> np.ndarray:
        """Solve for each row of `right`."""
        if not np.isfinite(right).all():
            raise ArithmeticError("a load is not finite")
        for row in right:
            loads = row.reshape(self._moves.shape) * self._moves
            size = np.abs(loads).max()
            size *= np.linalg.norm(loads / (size or 1))
            if size:
                row[:] = size * self._iterate(factor, loads / size).ravel()
            else:
                row[:] = 0.0
        return right

    def restart(self) -> None:
        self._recent.clear()

    def _iterate(self, factor: dict[str, Any], loads: np.ndarray) -> np.ndarray:
        """Flexible conjugate gradients, which bear the rounding in the preconditioner."""
        matrix = factor["matrix"]
        dtype: Any = np.float32
        solution, residual = self._start(matrix, loads)
        direction = product = None
        curvature = 1.0
        for iteration in range(MOST_ITERATIONS):
            size = np.linalg.norm(residual)
            if size <= self.tolerance:
                # The updated residual drifts from the true one, which rounding bounds from below.
                residual = loads - matrix(solution)
                direction = None
                size = np.linalg.norm(residual)
                if size <= self.tolerance or size <= _attainable(matrix, solution):
                    self._recent.append((loads, solution))
                    return solution
            if iteration == _IN_SINGLE_PRECISION:
                dtype = np.float64
                direction = None
            precondition = factor["cycle"](dtype)
            guess = precondition((residual / size).astype(dtype)).astype(np.float64)
            if direction is not None:
                guess -= np.vdot(guess, product) / curvature * direction
            direction = guess
            product = matrix(guess)
            curvature = np.vdot(direction, product)
            if not curvature > 0:
                break
            length = np.vdot(direction, residual) / curvature
            solution += length * direction
            residual -= length * product
            self.iterations += 1
        raise NotConvergedError(
            f"the multigrid solver did not converge: after {iteration + 1:,} iterations the "
            f"residual is {size:.1e} of the load, and not {self.tolerance:g}. On a mesh that is "
            'small enough, write solver = "cholmod"'
        )

    def _start(self, matrix: Operator, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The multiple of a recent solution that has the least energy, and its residual."""
        likeness = [abs(np.vdot(loads, old)) for old, _ in self._recent]
        if max(likeness, default=0) < _LEAST_LIKENESS:
            return np.zeros_like(loads), loads.copy()
        nearest = int(np.argmax(likeness))
        _, old = self._recent[nearest]
        del self._recent[nearest]
        product = matrix(old)
        scale = np.vdot(old, loads) / np.vdot(old, product)
        return scale * old, loads - scale * product

    def _finest(self, moduli: np.ndarray, dtype: Any) -> MatrixFree:
        return MatrixFree(np.pad(moduli, (0, 1)), self._element, self._moves, self._springs, dtype)

    def _cycle(self, moduli: np.ndarray, dtype: Any) -> Operator:
        finest = self._finest(moduli, dtype)
        weights = inverse(_OVERSHOOT * self._largest * finest.diagonal(self._moves.shape[1]))
        levels: list[tuple[Operator, np.ndarray]] = [(finest, weights)]
        springs = self._springs
        for times, galerkin in enumerate(self._galerkin):
            last = galerkin is self._galerkin[-1]
            if springs is not None:
                springs = restricted(springs, halved(self._shape, times))
            stencil = Stencil(galerkin(moduli, np.float64 if last else dtype), springs)
            if not last:
                levels.append((stencil, inverse(stencil.row_sums())))
        cycle = stencil.factorized()
        for times, (matrix, weights) in reversed(list(enumerate(levels))):
            degree = _FINE_DEGREE if times == 0 else _COARSE_DEGREE
            cycle = _level(matrix, weights, degree, halved(self._shape, times), cycle)
        return cycle


def _attainable(matrix: MatrixFree, solution: np.ndarray) -> np.floating:
    """The norm of the residual that rounding alone may cause."""
    return _ROUNDING * np.linalg.norm(matrix.diagonal(solution.shape[1]) * solution)


def _level(
    matrix: Operator, weights: np.ndarray, degree: int, shape: Any, coarser: Operator
) -> Operator:
    """Smoothing, a correction from the coarser grids, and smoothing again.

    The smoother is Chebyshev's polynomial of the fourth kind, which needs only an upper bound of
    the spectrum.
    """
    moves = weights > 0

    def smoothed(residual: np.ndarray) -> np.ndarray:
        total = step = 4 / 3 * weights * residual
        for k in range(1, degree):
            residual = residual - matrix(step)
            step = (2 * k - 1) / (2 * k + 3) * step + (8 * k + 4) / (2 * k + 3) * weights * residual
            total = total + step
        return total

    def cycle(right: np.ndarray) -> np.ndarray:
        solution = smoothed(right)
        rest = restricted(right - matrix(solution), shape)
        solution += prolonged(coarser(rest), shape) * moves
        solution += smoothed(right - matrix(solution))
        return solution

    return cycle


def _coarsenings(shape: tuple[int, ...], unknowns: int) -> int:
    """The fewest after which a banded solve costs no more than a few products on the mesh.

    A finer coarsest grid resolves more members, and so saves iterations on sharp designs.
    """
    for times in range(1, 30):
        nodes = np.add(halved(shape, times), 1)
        band = math.prod(nodes) * math.prod(nodes[1:]) * unknowns**2
        if band <= 1.5 * (math.prod(shape) + 1000) * 2 ** len(shape) * unknowns:
            break
    return times
