"""The same structures in pyMOTO, the peer of the speed benchmark."""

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


def projected_step(mesh: tuple[int, ...]) -> Callable[[np.ndarray, float], float]:
    """With a Heaviside too: the beam by CHOLMOD, or a 3D cantilever by its multigrid."""
    warnings.filterwarnings("ignore", category=sparse.SparseEfficiencyWarning)
    domain, axes = pymoto.VoxelDomain(*mesh), len(mesh)
    force, nodes = np.zeros(axes * domain.nnodes), axes * domain.nodes
    if axes == 2:
        fixed = np.append(nodes[0].ravel(), nodes[-1, 0] + 1)
        force[nodes[0, -1] + 1] = -1.0
        solver = pymoto.solvers.SolverSparseCholeskyCVXOPT()
    else:
        fixed = (nodes[0].reshape(-1, 1) + np.arange(3)).ravel()
        force[nodes[-1, 0] + 1] = -1 / (mesh[2] + 1)
        levels = [pymoto.solvers.GeometricMultigrid(domain)]
        while levels[-1].sub_domain.nel > 1000:
            levels.append(pymoto.solvers.GeometricMultigrid(levels[-1].sub_domain))
            levels[-2].inner_level = levels[-1]
        solver = pymoto.solvers.CG(preconditioner=levels[0], tol=1e-7)
    design, beta = pymoto.Signal("design", np.full(domain.nel, 0.3)), pymoto.Signal("beta", 1.0)
    with pymoto.Network() as network:
        smooth = pymoto.FilterConv(domain, radius=2.0)(design)
        sharp = "(0.5 + tanh(inp1 * (inp0 - 0.5)) / tanh(inp1 / 2) / 2)"
        moduli = pymoto.MathExpression(f"1e-6 + (1 - 1e-6) * {sharp}^3")(smooth, beta)
        matrix = pymoto.AssembleStiffness(domain, bc=fixed, plane="stress")(moduli)
        displacement = pymoto.LinSolve(hermitian=True, solver=solver)(matrix, force)
        compliance = pymoto.EinSum("i,i->")(displacement, force)

    def step(x: np.ndarray, sharpness: float) -> float:
        design.state, beta.state = x.ravel("F"), sharpness
        network.reset()
        network.response()
        compliance.sensitivity = 1.0
        network.sensitivity()
        return float(compliance.state)

    return step
