"""What crosses between compiled code and the solvers."""

import ctypes
import gc
import re
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest

from both.accounting.meter import Meter
from both.compiling import foreign
from both.topopt import Eigenproblem, Elasticity, Solver, mbb_beam, stiffness_matrix

BEAM = mbb_beam(16, 8)
SOLID = np.ones((16, 8))
RAISED = (jax.errors.JaxRuntimeError, ValueError)
"""JAX raises the second if it has run the same program before."""


@pytest.fixture(scope="module")
def masses():
    physics = Elasticity(BEAM)
    return physics, Eigenproblem(physics.solver, np.eye(4)[None] / 4, count=3)


@pytest.mark.parametrize("dtype", [np.float32, np.float16, np.int32, np.int64, bool])
def test_eigenvalues_are_those_of_float64_whatever_the_type(masses, dtype):
    physics, problem = masses
    narrow = np.random.default_rng(0).integers(1, 4, (16, 8, 1)).astype(dtype)
    wide = narrow.astype(float)
    expected, _ = problem.solve(wide[..., 0], wide, 60, 1e-6)
    assert problem.values(narrow[..., 0], narrow) == pytest.approx(expected, rel=1e-9)
    found, expected = (physics.eigenvalues(problem, SOLID, 3, each) for each in (narrow, wide))
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("backend", ["banded", "cholmod", "multigrid"])
@pytest.mark.parametrize("dtype", [np.float32, np.int32])
def test_solutions_are_those_of_float64_whatever_the_type(backend, dtype):
    if backend == "cholmod":
        pytest.importorskip("cvxopt")
    solver = Solver(BEAM, stiffness_matrix(), backend)
    expected = solver.solve_outside(SOLID, BEAM.loads, Meter())
    for solve in (solver.solve, partial(solver.solve_outside, meter=Meter())):
        solver.restart()
        np.testing.assert_array_equal(
            solve(SOLID.astype(dtype), BEAM.loads.astype(dtype)), expected
        )


def test_complex_numbers_are_refused(masses):
    with pytest.raises(RAISED, match="real 64-bit numbers"):
        np.asarray(masses[1].values(SOLID, 1j * SOLID[..., None]))


@pytest.mark.filterwarnings("ignore:Explicitly requested dtype")
def test_the_solvers_refuse_to_work_without_64_bits(masses):
    physics, problem = masses
    with jax.enable_x64(False):
        with pytest.raises(RAISED, match="jax_enable_x64"):
            np.asarray(jax.jit(physics.solver.solve)(SOLID, BEAM.loads))
        with pytest.raises(RAISED, match="jax_enable_x64"):
            np.asarray(problem.values(SOLID, SOLID[..., None]))


@pytest.mark.parametrize("narrow", range(4))
def test_the_handler_checks_the_type_of_each_buffer(masses, narrow):
    solver = masses[0].solver
    arrays = [solver._number, SOLID, BEAM.loads, BEAM.loads]
    arrays[narrow] = arrays[narrow].astype(np.float32)
    result = jax.ShapeDtypeStruct(arrays[3].shape, arrays[3].dtype)
    with pytest.raises(RAISED, match="real 64-bit numbers"):
        np.asarray(jax.ffi.ffi_call(foreign._TARGET, result)(*arrays[:3]))


def test_a_program_that_outlives_its_solver_says_so():
    number = Solver(BEAM, stiffness_matrix())._number
    gc.collect()
    with pytest.raises(RAISED, match="outlived its solver"):
        np.asarray(foreign.call(number, SOLID, BEAM.loads))


@pytest.mark.parametrize(("major", "minor", "list_size"), [(1, 0, 40), (0, 4, 48)])
def test_another_interface_is_refused_before_a_buffer_is_read(major, minor, list_size):
    said = []
    create = dict(foreign._Api._fields_)["error"](lambda error: said.append(error[0].message) or 7)
    api = foreign._Api(version=(24, None, major, minor), error=create)
    frame = foreign._Frame(api=ctypes.pointer(api), stage=3, arguments=(list_size,))
    assert foreign._handle(frame) == 7
    assert f"cannot read version {major}.{minor} of XLA's" in said[0].decode()


def test_the_constants_are_those_of_the_header_in_jaxlib():
    header = Path(jax.ffi.include_dir(), "xla/ffi/api/c_api.h").read_text()
    known = {name: int(n) for name, n in re.findall(r"XLA_FFI_(\w+) (?:= )?(\d+)", header)}
    assert {np.int64: known["DataType_S64"], np.float64: known["DataType_F64"]} == (
        foreign._TYPE_CODES
    )
    assert (known["API_MAJOR"], known["API_MINOR"]) >= foreign._VERSION
    assert known["Extension_Metadata"] == foreign._METADATA
    assert known["ExecutionStage_EXECUTE"] == foreign._EXECUTE
    assert known["Error_Code_INVALID_ARGUMENT"] == foreign._INVALID_ARGUMENT
