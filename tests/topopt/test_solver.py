import importlib.util

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.test_util import check_grads

from both.topopt import Elasticity, Kind, Solver, Structure, mbb_beam, stiffness_matrix
from both.topopt.equations.material import Material
from both.topopt.mesh.grid import Grid
from both.topopt.solvers.assembly import Assembly

HAS_CHOLMOD = importlib.util.find_spec("cvxopt") is not None
BACKENDS = [
    "banded",
    pytest.param("cholmod", marks=pytest.mark.skipif(not HAS_CHOLMOD, reason="needs cvxopt")),
]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("mesh", "density", "void", "expected"),
    [
        ((60, 20), 0.5, 1e-9, 1007.0221),  # the 88-line code of Andreassen and others (2011)
        ((144, 48), 0.3, 1e-6, 4777.20498),
        ((144, 48), 1.0, 1e-6, 128.98918),
    ],
)
def test_reference_compliances(backend, mesh, density, void, expected):
    elasticity = Elasticity(mbb_beam(*mesh), backend, void)
    compliance = jax.jit(elasticity.compliance)(np.full(mesh, density), 3.0)
    assert float(compliance) == pytest.approx(expected, rel=6e-8)


def test_element_has_the_closed_form_entries():
    nu = 0.3
    first_row = [1 / 2 - nu / 6, 1 / 8 + nu / 8, -1 / 4 - nu / 12, -1 / 8 + 3 * nu / 8]
    first_row += [-1 / 4 + nu / 12, -1 / 8 - nu / 8, nu / 6, 1 / 8 - 3 * nu / 8]
    np.testing.assert_allclose(stiffness_matrix()[0], np.array(first_row) / (1 - nu**2))


def dense_solution(structure, moduli):
    nx, ny = structure.shape
    number = np.arange(structure.fixed.size).reshape(structure.fixed.shape)
    matrix = np.zeros((number.size, number.size))
    for i, j in np.ndindex(nx, ny):
        if structure.kinds[i, j] != Kind.ABSENT:
            own = np.r_[number[i, j], number[i + 1, j], number[i + 1, j + 1], number[i, j + 1]]
            matrix[np.ix_(own, own)] += moduli[i, j] * stiffness_matrix()
    free = ~structure.fixed.ravel() & (matrix.diagonal() > 0)
    loads = structure.loads.reshape(len(structure.loads), -1)
    solution = np.zeros_like(loads)
    solution[:, free] = np.linalg.solve(matrix[np.ix_(free, free)], loads[:, free].T).T
    return solution.reshape(structure.loads.shape)


def notched(nx, ny):
    """A beam with a corner missing and two random load cases."""
    beam = mbb_beam(nx, ny)
    beam.kinds[-2:, -2:] = Kind.ABSENT
    loads = np.random.default_rng(0).normal(size=(2, *beam.fixed.shape))
    loads[:, -2:, -2:] = 0
    return Structure(beam.kinds, beam.fixed, loads)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("mesh", [(7, 4), (4, 7)])
def test_agrees_with_a_dense_solve(backend, mesh):
    structure, moduli = notched(*mesh), np.random.default_rng(1).uniform(0.01, 1, mesh)
    solver = Solver(structure, stiffness_matrix(), backend)
    solution = jax.jit(solver.solve)(moduli, structure.loads)
    np.testing.assert_allclose(solution, dense_solution(structure, moduli), atol=1e-8)
    assert (solver.solves, solver.factorizations) == (2, 1)


def test_first_and_second_derivatives_match_finite_differences():
    structure, moduli = notched(5, 3), np.random.default_rng(1).uniform(0.3, 1, (5, 3))
    solver = Solver(structure, stiffness_matrix())

    @jax.jit
    def both_kinds(moduli):
        size = jnp.linalg.norm(solver.solve(moduli, structure.loads))
        return solver.compliance(moduli, structure.loads) + size

    check_grads(both_kinds, (moduli,), order=2, modes=["rev"], rtol=1e-5, eps=1e-5)


def test_the_gradient_of_compliance_takes_no_second_solve():
    elasticity = Elasticity(mbb_beam(6, 3))
    jax.block_until_ready(jax.jit(jax.grad(elasticity.compliance))(np.full((6, 3), 0.5), 3.0))
    assert (elasticity.solver.solves, elasticity.solver.factorizations) == (1, 1)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("bad", [np.nan, -1.0])
def test_a_bad_matrix_gives_nan_and_spoils_nothing(backend, bad):
    structure = mbb_beam(30, 30)
    solve = jax.jit(Solver(structure, stiffness_matrix(), backend).solve)
    good = np.asarray(solve(np.ones((30, 30)), structure.loads))
    assert np.isnan(solve(np.full((30, 30), bad), structure.loads)).all()
    np.testing.assert_array_equal(solve(np.ones((30, 30)), structure.loads), good)


@pytest.mark.parametrize("mesh", [(40, 5), (5, 40)])
def test_unknowns_are_numbered_along_the_short_side(mesh):
    assert Assembly(mbb_beam(*mesh), stiffness_matrix()).bandwidth <= 2 * 6 + 3


def test_the_back_end_follows_the_width_and_falls_back(monkeypatch):
    def backend(mesh, choice="auto"):
        return Solver(mbb_beam(*mesh), stiffness_matrix(), choice).backend

    assert backend((300, 24)) == "banded"
    assert backend((150, 150)) == ("cholmod" if HAS_CHOLMOD else "banded")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert backend((150, 150)) == "banded"
    with pytest.raises(ValueError, match="cvxopt"):
        backend((150, 150), "cholmod")


def test_units_come_in_through_the_material_and_the_grid():
    fixed, loads = np.zeros((9, 2, 2), bool), np.zeros((1, 9, 2, 2))
    fixed[0, :, 0] = fixed[0, 0, 1] = True
    loads[0, 8, :, 0] = 300.0
    bar = Structure(np.zeros((8, 1), np.int8), fixed, loads, spacing=5.0)
    physics = Elasticity(bar, material=Material(young=7e4, poisson=0.2, thickness=4.0))
    moved = physics.displacements(np.ones((8, 1)), 1.0)
    stretch = 600 * 40 / (7e4 * 5 * 4)  # F L / (E A)
    assert physics.displacement_scale * moved[0, 8, 1] == pytest.approx(
        [stretch, -0.2 * stretch / 8]
    )
    assert physics.stress_scale * physics.von_mises(moved) == pytest.approx(600 / (5 * 4))


def test_the_solver_does_not_know_how_many_axes_there_are():
    grid = Grid((4, 2, 3))
    element = np.mean([b.T @ b for b in map(grid.gradients, grid.gauss_points)], axis=0)
    fixed, heat = np.zeros((*grid.nodes, 1), bool), np.zeros((1, *grid.nodes, 1))
    fixed[0] = True
    heat[0, -1, ..., 0] = np.outer([0.5, 1, 0.5], [0.5, 1, 1, 0.5])  # a flux of 1
    solver = Solver(Structure(np.zeros(grid.shape, np.int8), fixed, heat), element)
    temperature = solver.solve(np.ones(grid.shape), heat)
    np.testing.assert_allclose(temperature[0, :, 1, 2, 0], range(5), atol=1e-12)
