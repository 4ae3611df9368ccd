"""A copy of a solver, as another process gets it, stands on its own."""

import copy
import gc
import pickle

import cloudpickle
import numpy as np
import pytest

from both import topopt
from both.compiling.pytrees import Compiled

SOLID = np.ones((16, 8))


def sent(original):
    return pickle.loads(cloudpickle.dumps(original))


@pytest.mark.parametrize("copied", [sent, copy.deepcopy])
@pytest.mark.parametrize("backend", ["banded", "cholmod", "multigrid"])
def test_compiled_code_reaches_the_copy_of_its_solver(backend, copied):
    beam = topopt.mbb_beam(16, 8)
    solver = topopt.Solver(beam, topopt.stiffness_matrix(), backend)
    # A model keeps its compiled functions in this way, so they refer to each other.
    solver.compiled = Compiled(topopt.Solver.compliance, solver)
    expected = float(solver.compiled(SOLID, beam.loads))
    twin = copied(solver)
    assert float(twin.compiled(SOLID, beam.loads)) == pytest.approx(expected)
    assert (solver.solves, twin.solves) == (1, 2)


def test_the_copy_of_an_eigenproblem_outlives_the_original():
    physics = topopt.Elasticity(topopt.mbb_beam(16, 8))
    masses = topopt.Eigenproblem(physics.solver, np.eye(4)[None] / 4, count=1)
    expected = np.asarray(masses.values(SOLID, SOLID[..., None]))
    twin = sent(masses)
    del physics, masses
    gc.collect()
    before = twin.solver.solves
    assert np.asarray(twin.values(SOLID, SOLID[..., None])) == pytest.approx(expected)
    assert twin.solver.solves > before
