import numpy as np
import pytest

import both
from both.problems.custom import Compliance
from both.problems.mbb import Mbb
from both.topopt import Elasticity, Kind, Structure, mbb_beam
from both.topopt.equations.conduction import Conduction
from both.topopt.solvers import multigrid
from both.topopt.solvers.solver import fastest


def awkward(shape, unknowns):
    """Scattered supports, springs, two load cases, and a corner that is absent."""
    random = np.random.default_rng(0)
    nodes = (*np.add(shape, 1), unknowns)
    fixed = random.random(nodes) < 0.01
    fixed[0] = True
    kinds = np.zeros(shape, np.int8)
    kinds[-2:, -1:] = Kind.ABSENT
    loads = random.normal(size=(2, *nodes)) * (random.random(nodes) < 0.05)
    loads[:, 1, 0] = 1
    return Structure(kinds, fixed, loads, springs=0.1 * (random.random(nodes) < 0.01))


@pytest.mark.parametrize("heat", [False, True])
@pytest.mark.parametrize("shape", [(7, 13, 5), (16, 2, 1), (3, 2, 2), (45, 67)], ids=str)
def test_it_agrees_with_a_factorization_on_black_and_white_noise(shape, heat):
    structure = awkward(shape, 1 if heat else len(shape))
    density = 1.0 * (np.random.default_rng(1).random(shape) < 0.7)
    solvers = [
        (Conduction if heat else Elasticity)(structure, backend, 1e-6)
        for backend in ("banded", "multigrid")
    ]
    (exact, work), (found, iterated) = (physics.solved(density) for physics in solvers)
    assert iterated == pytest.approx(work, rel=1e-6)
    assert np.abs(found - exact).max() < 1e-5 * np.abs(exact).max()
    assert solvers[1].solver.solves == 2 and solvers[1].solver.iterations > 0


def test_iterations_do_not_grow_with_the_mesh_and_a_warm_start_saves_some():
    counts = []
    for shape in (16, 8, 8), (40, 20, 20):
        physics = Elasticity(mbb_beam(*shape), "multigrid")
        physics.solved(np.full(shape, 0.5))
        counts.append(physics.solver.iterations)
    assert counts[1] <= counts[0] + 4 <= 20
    physics.solved(0.5 + 1e-4 * np.random.default_rng(0).random(shape))
    assert physics.solver.iterations - counts[1] < 0.7 * counts[1]


def test_a_solve_that_does_not_converge_fails_the_run(monkeypatch):
    problem = Mbb(mesh=(8, 4, 3), solver="multigrid").build()
    problem.values()
    monkeypatch.setattr(multigrid, "MOST_ITERATIONS", 2)
    result = both.run(problem, both.Both(), 100)
    assert result.status == "failed" and "did not converge" in result.reason and not result.scores


@pytest.mark.slow
def test_the_hypergradient_meets_differences_and_a_run_repeats():
    problem = Compliance(
        mesh=(11, 6, 5),
        solver="multigrid",
        protocol="practice",
        supports=[{"x": 0, "y": (0, 6), "z": (0, 5), "fix": "xyz"}],
        loads=[{"x": 11, "y": 1, "z": 1, "force": (0, -1, 0.3)}],
    ).build()
    assert both.check_hypergradient(problem, {"rmin": 2.1}, step=1e-4)["error"].max() < 1e-4
    first, again = (both.run(problem, both.Both(), 42) for _ in range(2))
    assert first.history.drop(columns="seconds").equals(again.history.drop(columns="seconds"))
    assert first.costs["solves"] <= first.costs["charged"] < first.costs["iterations"]
    assert first.history["iterations"].is_monotonic_increasing


def test_it_is_chosen_by_size_and_stored_meshes_keep_their_solver():
    meshes = [(8, 4, 4), (48, 24, 24), (144, 48), (432, 144)]
    chosen = [fastest(mbb_beam(*mesh)) == "multigrid" for mesh in meshes]
    assert chosen == [False, True, False, True]
    assert fastest(mbb_beam(200, 200), direct=True) != "multigrid"
