"""The same beam in pyMOTO, the peer of the speed benchmark."""

import warnings
from collections.abc import Callable

import numpy as np
import pymoto
from scipy import sparse


def response_and_sensitivity(nx: int, ny: int) -> Callable[[], float]:
    """Filter, SIMP, assembly, CHOLMOD and the gradient, at densities of about 0.3."""
    warnings.filterwarnings("ignore", category=sparse.SparseEfficiencyWarning)
    domain = pymoto.VoxelDomain(nx, ny)
    fixed = np.append(2 * domain.nodes[0].ravel(), 2 * domain.nodes[nx, 0] + 1)
    force = np.zeros(2 * domain.nnodes)
    force[2 * domain.nodes[0, ny] + 1] = -1.0
    design = pymoto.Signal("design", np.full(domain.nel, 0.3))
    with pymoto.Network() as network:
        density = pymoto.DensityFilter(domain, radius=2.0)(design)
        moduli = pymoto.MathExpression("1e-6 + (1 - 1e-6) * inp0^3")(density)
        matrix = pymoto.AssembleStiffness(domain, bc=fixed, plane="stress")(moduli)
        solver = pymoto.solvers.SolverSparseCholeskyCVXOPT()
        displacement = pymoto.LinSolve(hermitian=True, solver=solver)(matrix, force)
        compliance = pymoto.EinSum("i,i->")(displacement, force)
    random = np.random.default_rng(0)

    def work() -> float:
        design.state = 0.3 + 1e-6 * random.standard_normal(domain.nel)
        network.reset()
        network.response()
        compliance.sensitivity = 1.0
        network.sensitivity()
        return float(compliance.state)

    return work
