"""The parts from which a topology optimization problem is built."""

from both.topopt.density.filters import ConeFilter
from both.topopt.density.network import Network
from both.topopt.density.projections import heaviside, volume_heaviside, volume_sigmoid
from both.topopt.equations.base import Physics
from both.topopt.equations.elasticity import Elasticity, stiffness_matrix
from both.topopt.equations.material import simp
from both.topopt.mesh.grid import GAUSS_POINTS, shape_gradients
from both.topopt.mesh.structure import Kind, Structure, mbb_beam
from both.topopt.solvers.eigen import Eigenproblem
from both.topopt.solvers.solver import Solver

__all__ = [
    "GAUSS_POINTS",
    "ConeFilter",
    "Eigenproblem",
    "Elasticity",
    "Kind",
    "Network",
    "Physics",
    "Solver",
    "Structure",
    "heaviside",
    "mbb_beam",
    "shape_gradients",
    "simp",
    "stiffness_matrix",
    "volume_heaviside",
    "volume_sigmoid",
]
