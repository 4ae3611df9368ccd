"""Linear buckling against closed forms, published values, a dense eigensolver and differences."""

import functools

import jax
import numpy as np
import pytest
from scipy import linalg

import both
from both.accounting.costs import EIGENSOLVE
from both.problems.custom import Compliance
from both.problems.presets import Catalogue
from both.topopt import Eigenproblem, Elasticity, Structure
from both.topopt.equations.elasticity import softening
from both.topopt.equations.material import Material
from both.topopt.mechanics import stability
from both.topopt.mechanics.accurate import Accurate

YOUNG, SIDE = 200.0, 2.0


def bar(shape, *forces, thickness=3.0, backend="auto"):
    """Clamped at x = 0, with a traction on the other end for each load case."""
    fixed = np.zeros((*np.add(shape, 1), len(shape)), bool)
    fixed[0] = True
    shares = [np.convolve(np.ones(n), [0.5, 0.5]) / n for n in shape[1:]]
    loads = np.zeros((len(forces), *fixed.shape))
    for case, force in zip(loads, forces, strict=True):
        case[-1] = functools.reduce(np.multiply.outer, shares)[..., None] * force
    structure = Structure(np.zeros(shape, np.int8), fixed, loads, SIDE, sized=True)
    return Accurate(Elasticity(structure, backend, material=Material(YOUNG, 0.3, thickness)))


def whole(check, accurate):
    return check(accurate, accurate.structure.domain)


def euler(width, bent, length):
    return np.pi**2 * YOUNG * width * bent**3 / 12 / length**2


@pytest.mark.parametrize("thick", [1, 2, 4])
def test_a_cantilevered_column_has_eulers_load_in_both_directions(thick):
    column, length = bar((20 * thick, thick), [-1, 0]), 2 * 20 * thick * SIDE
    found = whole(stability.in_plane, column)
    assert found.factor == pytest.approx(euler(3, SIDE * thick, length), rel=0.01)
    assert np.unravel_index(found.fold.argmax(), found.fold.shape)[0] <= 1  # at the clamp
    sideways = whole(stability.sideways, column).factor
    assert sideways == pytest.approx(euler(SIDE * thick, 3, length), rel=0.01)


def test_a_pinned_column():
    column = bar((80, 2), [-1, 0])
    column.structure.fixed[-1, :, 1], column.structure.fixed[0, [0, 2], 0] = True, False
    found = whole(stability.in_plane, Accurate(column.physics.on(column.structure)))
    assert found.factor == pytest.approx(euler(3, 2 * SIDE, 80 * SIDE), rel=0.01)


@pytest.mark.parametrize("backend", ["banded", "multigrid"])
def test_a_solid_column_buckles_about_its_weak_axis_in_its_worst_case(backend):
    found = whole(stability.in_plane, bar((40, 2, 3), [1, 0, 0], [-2, 0, 0], backend=backend))
    assert found.factor == pytest.approx(euler(6, 4, 160) / 2, rel=0.01) and found.case == 1


def test_a_line_of_symmetry_does_not_brace_the_plate_even_with_a_notch():
    def factor(half):
        first = 20 * (1 - half)
        keys = {"mesh": (first + 20, 6), "size": (first + 20, 6), "material": {"young": 1e3}}
        mirror = [{"x": 0, "y": (0, 6), "fix": "x"} if half else {"x": 0, "y": (0, 6)}]
        spec = Compliance(
            **keys,
            thickness=0.2,
            void=[{"x": (max(first - 2, 0), first + 2), "y": (0, 2)}],
            supports=[*mirror, {"x": first + 20, "y": (0, 6)}],
            loads=[{"x": first, "y": 6, "force": (0, -1 / (1 + half))}],
        )
        return whole(stability.sideways, spec.build().model.assessment.accurate).factor

    assert factor(half=True) == pytest.approx(factor(half=False), rel=0.01)


def test_a_thin_cantilever_tips_at_prandtls_load():
    thickness, height, length = 0.2, 8 * SIDE, 160 * SIDE
    stiffness = YOUNG * height * thickness**3 * np.sqrt(1 / 12 / 3 / 2.6)
    found = whole(stability.sideways, bar((160, 8), [0, -1], thickness=thickness))
    assert found.factor == pytest.approx(4.013 * stiffness / length**2, rel=0.03)


@pytest.mark.parametrize("shape", [(40, 4), (200, 2), (30, 2, 2)])
def test_a_tie_never_buckles(shape):
    tie = bar(shape, np.eye(len(shape))[0], thickness=0.1)
    assert whole(stability.in_plane, tie).factor == np.inf
    assert len(shape) == 3 or whole(stability.sideways, tie).factor == np.inf


def test_a_mode_that_needs_a_strain_over_100_percent_does_not_count():
    assert whole(stability.in_plane, bar((4, 8), [1, 0.1])).factor == np.inf


@pytest.mark.parametrize("seed", range(4))
def test_the_check_misses_no_mode_of_a_part_with_holes(seed):
    random, accurate = np.random.default_rng(seed), bar((24, 9), [3, 1])
    part = np.ones((24, 9), bool)
    for x, y in random.integers(1, [18, 5], (4, 2)):
        part[x : x + 5, y : y + 3] = False
    part = accurate.structure.bodies(part).part(np.zeros_like(part))
    problem = Eigenproblem(accurate.solver, softening(accurate.grid), 1)
    strains = accurate.respond(1.0 * part).centres[0] * part[..., None] / YOUNG
    free, stiffness, _ = accurate.solver.operators(np.where(part, 1, 1e-6))
    dense = ([f(e) for e in np.eye(len(free))] for f in (problem._second(strains, free), stiffness))
    largest = linalg.eigh(*map(np.array, dense), eigvals_only=True)[-1]
    assert stability.in_plane(accurate, part).factor == pytest.approx(1 / largest, rel=0.005)


def test_the_solid_column_of_ferrari_sigmund_and_guest():
    """The values are those of two other codes, with the same bilinear elements."""
    fixed, loads = np.zeros((61, 31, 2), bool), np.zeros((1, 61, 31, 2))
    fixed[0], loads[0, -1, 7:24, 0] = True, -1e-3 / 16 * np.convolve(np.ones(16), [0.5, 0.5])
    physics = Elasticity(Structure(np.zeros((60, 30), np.int8), fixed, loads, 1 / 30))
    solid, problem = np.ones((60, 30)), Eigenproblem(physics.solver, softening(physics.grid), 4)
    (stresses,) = physics.stress_scale * physics.stresses(physics.solution(solid, 3))
    factors = 1 / physics.eigenvalues(problem, solid, 3, stresses)
    assert factors == pytest.approx([42.985, 166.96, 167.98, 173.09], rel=5e-5)
    assert (physics.solver.solves, physics.solver.factorizations) == (1 + EIGENSOLVE, 1)
    assert physics.solved(solid)[1] == pytest.approx([2.255037e-6], rel=1e-6)


def test_the_seam_gives_the_frequencies_of_a_cantilever():
    physics = bar((60, 1), [1, 0]).physics
    mass = np.array([[[4, 2, 1, 2], [2, 4, 2, 1], [1, 2, 4, 2], [2, 1, 2, 4]]]) / 36
    problem = Eigenproblem(physics.solver, mass, 2)
    squares = 1 / physics.eigenvalues(problem, np.ones((60, 1)), 1, np.ones((60, 1, 1)))
    bilinear = (1 / 0.91 + 1 / 2.6) / 12  # the bending stiffness of one such element
    assert squares == pytest.approx(bilinear * (np.array([1.8751, 4.6941]) / 60) ** 4, rel=0.01)


@pytest.fixture(scope="module")
def tower():
    return Catalogue(structure="buckling_tower", mesh=(10, 20), protocol="practice").build()


def test_the_gradient_meets_differences(tower):
    x, direction = np.random.default_rng(0).normal(size=(2, 10, 20))
    y, inner = tower.values({"aggregation": 8}), jax.jit(jax.value_and_grad(tower.inner))
    finite = (inner(x + 1e-5 * direction, y)[0] - inner(x - 1e-5 * direction, y)[0]) / 2e-5
    assert np.vdot(inner(x, y)[1], direction) == pytest.approx(float(finite), rel=1e-5)


def test_a_low_aggregation_is_exact_only_with_converged_modes_and_earns_a_warning(monkeypatch):
    with pytest.warns(UserWarning, match="start.aggregation: under 8"):
        beam = both.catalogue("buckling_cantilever", start={"aggregation": 2})
    x = beam.initial(0)
    direction = np.random.default_rng(0).normal(size=x.shape)
    inner = jax.jit(jax.value_and_grad(beam.inner))

    def error(y):
        finite = (inner(x + 1e-5 * direction, y)[0] - inner(x - 1e-5 * direction, y)[0]) / 2e-5
        _, gradient = inner(x, y)
        return abs(np.vdot(gradient, direction) - finite) / np.linalg.norm(gradient)

    assert error(beam.values({"aggregation": 20})) < 1e-3 < error(beam.values()) < 0.25
    monkeypatch.setattr("both.topopt.solvers.eigen.EIGENSOLVE", 250)
    assert error(beam.values()) < 1e-5


def test_the_hypergradient_is_near_differences_without_the_modes_derivatives(tower):
    errors = both.check_hypergradient(tower, {"rmin": 2.2})["error"]
    assert errors.max() < 0.1 and errors[["lr", "aggregation"]].max() < 1e-3


def test_a_step_of_both_is_charged_the_solves_that_it_takes(tower):
    ledger = both.Ledger(tower, 1000)
    ledger.hypergradient(ledger.begin(), ledger.values(), 2)
    totals = ledger.books.totals()
    assert (totals["charged"], totals["factorizations"]) == (10 + 3 * EIGENSOLVE, 3)
    assert totals["charged"] - 2 <= totals["solves"] <= totals["charged"]


def test_no_convergence_gives_a_reason_and_no_number(tower, monkeypatch):
    monkeypatch.setattr("both.topopt.solvers.eigen._TOLERANCE", 1e-30)
    monkeypatch.setattr(stability, "_TOLERANCE", 1e-30)
    result = both.run(tower, both.Both(), 400)
    assert result.status == "diverged" and "eigensolver did not converge" in result.reason
    scores = tower.model.assessment.scores(np.ones((10, 20), bool), np.ones((10, 20)))
    assert np.isnan(scores["buckling_factor"]) and "did not converge" in scores["note"]
