"""The parts from which a topology optimization problem is built."""

from both.topopt.elasticity import Elasticity, simp
from both.topopt.element import GAUSS_POINTS, shape_gradients, stiffness_matrix
from both.topopt.filters import ConeFilter
from both.topopt.network import Network
from both.topopt.projections import heaviside, volume_heaviside, volume_sigmoid
from both.topopt.solver import Solver
from both.topopt.structure import Kind, Structure, mbb_beam

__all__ = [
    "GAUSS_POINTS",
    "ConeFilter",
    "Elasticity",
    "Kind",
    "Network",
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
