"""Tune the hyperparameters of an optimization by differentiating through it.

Importing this package switches JAX to 64-bit floats, which the physics needs.
"""

import jax

from both.check import check_hypergradient
from both.ledger import DivergedError, Ledger, OverBudgetError
from both.loop import Both
from both.meter import Meter
from both.method import Method
from both.plus import BothPlus
from both.problem import Problem, ProblemSpec
from both.result import Result, run
from both.space import Hyperparameter, Space

jax.config.update("jax_enable_x64", True)

__all__ = [
    "Both",
    "BothPlus",
    "DivergedError",
    "Hyperparameter",
    "Ledger",
    "Meter",
    "Method",
    "OverBudgetError",
    "Problem",
    "ProblemSpec",
    "Result",
    "Space",
    "check_hypergradient",
    "run",
]
