"""The parts from which a topology optimization problem is built."""

from both.topopt.filters import ConeFilter
from both.topopt.grid import GAUSS_POINTS, shape_gradients
from both.topopt.material import simp
from both.topopt.network import Network
from both.topopt.physics.base import Physics
from both.topopt.physics.elasticity import Elasticity, stiffness_matrix
from both.topopt.projections import heaviside, volume_heaviside, volume_sigmoid
from both.topopt.solvers.eigen import Eigenproblem
from both.topopt.solvers.solver import Solver
from both.topopt.structure import Kind, Structure, mbb_beam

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
