"""Responses and sensitivities against pyMOTO's, on the same random densities."""

import jax
import numpy as np
import pymoto
import pytest
from scipy import sparse

from both.problems.conduction import Conduction
from both.problems.custom import Compliance
from both.problems.mechanism import Mechanism

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")


def in_pymoto(mesh, density, void, assemble, force, weights):
    """`weights . u`, its gradient, and u. Nodal arrays are indexed `[x, y, (z,) unknown]`."""
    domain, unknowns = pymoto.VoxelDomain(*mesh), force.shape[-1]
    places = unknowns * domain.nodes.reshape(*np.add(mesh, 1), 1) + np.arange(unknowns)
    flat = np.zeros((2, places.size))
    flat[:, places] = force, weights
    design = pymoto.Signal("x", density.ravel("F"))
    with pymoto.Network() as network:
        moduli = pymoto.MathExpression(f"{void} + (1 - {void}) * inp0^3")(design)
        solution = pymoto.LinSolve()(assemble(domain, places)(moduli), flat[0])
        response = pymoto.EinSum("i,i->")(solution, flat[1])
    response.sensitivity = 1.0
    network.sensitivity()
    return response.state, design.sensitivity.reshape(mesh, order="F"), solution.state[places]


def case(mesh):
    depth = {"z": (0, mesh[2])} if len(mesh) == 3 else {}
    wall = {"x": 0, "y": (0, mesh[1])} | depth
    point = {"z": 1} if depth else {}
    return np.random.default_rng(0).uniform(0.05, 1, mesh), wall, point


def agree(model, density, theirs, sign=1):
    value, gradient = jax.jit(
        jax.value_and_grad(lambda x: model.formulation.simulation.response(x, {"penal": 3.0}))
    )(density)
    assert sign * value == pytest.approx(theirs[0], rel=1e-6)
    assert sign * np.asarray(gradient) == pytest.approx(theirs[1], abs=1e-5 * abs(theirs[1]).max())
    moved = model.assessment.physics.solved(density, 3.0)[0][0]
    assert moved == pytest.approx(theirs[2], abs=1e-6 * abs(theirs[2]).max())


MESHES = pytest.mark.parametrize(
    "mesh, solver", [((9, 6), "auto"), ((7, 5, 3), "banded"), ((7, 5, 3), "multigrid")], ids=str
)


@MESHES
@pytest.mark.parametrize("mechanism", [False, True])
def test_elasticity(mesh, solver, mechanism):
    (density, wall, point), axes = case(mesh), len(mesh)
    down, right = (0, -1, 0)[:axes], (1, 0, 0)[:axes]
    keys = {"mesh": mesh, "solver": solver, "supports": [wall | {"fix": "xyz"[:axes]}]}
    keys["loads"] = [{"x": 4, "y": 0, "force": down} | point]
    force, output = np.zeros((2, *np.add(mesh, 1), axes))
    force[4, 0, *point.values()], output[-1, 2, *point.values()] = down, right
    if mechanism:
        place = {"x": mesh[0], "y": 2} | point
        keys["springs"] = [place | {"stiffness": np.multiply(right, 0.1).tolist()}]
        keys["outputs"] = [place | {"direction": right}]

    def assemble(domain, places):
        springs = np.zeros(places.size)
        springs[places] = 0.1 * output * mechanism
        constant = sparse.diags(springs, format="csr")
        return pymoto.AssembleStiffness(
            domain, bc=places[0].ravel(), plane="stress", add_constant=constant
        )

    theirs = in_pymoto(mesh, density, 1e-6, assemble, force, output if mechanism else force)
    model = (Mechanism if mechanism else Compliance)(**keys).build().model
    agree(model, density, theirs, -1 if mechanism else 1)


@MESHES
def test_heat(mesh, solver):
    density, wall, point = case(mesh)
    source = {"x": mesh[0], "y": 2} | point
    model = Conduction(mesh=mesh, solver=solver, sinks=[wall], sources=[source]).build().model
    heat = np.zeros((*np.add(mesh, 1), 1))
    heat[*source.values()] = 1

    def assemble(domain, places):
        return pymoto.AssemblePoisson(domain, bc=places[0].ravel())

    agree(model, density, in_pymoto(mesh, density, 1e-3, assemble, heat, heat))
