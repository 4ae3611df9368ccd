"""The same structures in pyMOTO, the peer of the speed benchmark."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pymoto
from scipy import sparse


def response_and_sensitivity(nx: int, ny: int) -> Callable[[], float]:
    """Filter, SIMP, assembly, CHOLMOD and the gradient, at densities of about 0.3."""
    analyse, random = _analysis((nx, ny), _simp), np.random.default_rng(0)
    return lambda: analyse(0.3 + 1e-6 * random.standard_normal(nx * ny))


def usual_part(nx: int, ny: int) -> np.ndarray:
    """The same under `minimize_oc` with its defaults, cut to black and white at 30%."""
    network, design, compliance = _network((nx, ny), _simp)
    pymoto.minimize_oc(design, compliance, network, verbosity=0)
    density = pymoto.DensityFilter(pymoto.VoxelDomain(nx, ny), radius=2.0)(design).state
    return (density > np.quantile(density, 0.7)).reshape((nx, ny), order="F")


def _simp(domain: Any, design: Any) -> Any:
    density = pymoto.DensityFilter(domain, radius=2.0)(design)
    return pymoto.MathExpression("1e-6 + (1 - 1e-6) * inp0^3")(density)


def projected_step(mesh: tuple[int, ...]) -> Callable[[np.ndarray, float], float]:
    """The same with a Heaviside too, for any design and sharpness."""
    beta = pymoto.Signal("beta", 1.0)

    def moduli(domain: Any, design: Any) -> Any:
        smooth = pymoto.FilterConv(domain, radius=2.0)(design)
        sharp = "(0.5 + tanh(inp1 * (inp0 - 0.5)) / tanh(inp1 / 2) / 2)"
        return pymoto.MathExpression(f"1e-6 + (1 - 1e-6) * {sharp}^3")(smooth, beta)

    def step(x: np.ndarray, sharpness: float) -> float:
        beta.state = sharpness
        return analyse(x.ravel("F"))

    analyse = _analysis(mesh, moduli)
    return step


def _analysis(mesh: tuple[int, ...], moduli: Callable[..., Any]) -> Callable[[np.ndarray], float]:
    network, design, compliance = _network(mesh, moduli)

    def analyse(x: np.ndarray) -> float:
        design.state = x
        network.reset()
        network.response()
        compliance.sensitivity = 1.0
        network.sensitivity()
        return float(compliance.state)

    return analyse


def _network(mesh: tuple[int, ...], moduli: Callable[..., Any]) -> tuple[Any, Any, Any]:
    """Compliance with its gradient: of the beam by CHOLMOD, or of a 3D cantilever by multigrid."""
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
    design = pymoto.Signal("design", np.full(domain.nel, 0.3))
    with pymoto.Network() as network:
        matrix = pymoto.AssembleStiffness(domain, bc=fixed, plane="stress")(moduli(domain, design))
        displacement = pymoto.LinSolve(hermitian=True, solver=solver)(matrix, force)
        compliance = pymoto.EinSum("i,i->")(displacement, force)
    return network, design, compliance
