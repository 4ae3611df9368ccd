"""Tune the hyperparameters of an optimization by differentiating through it.

Importing this package switches JAX to 64-bit floats, which the physics needs.
"""

import jax

from both.black_box import BlackBox
from both.check import check_hypergradient
from both.entries import catalogue, drawn
from both.judge import Judge, Score
from both.ledger import DivergedError, Ledger, OverBudgetError
from both.meter import Meter
from both.method import Method
from both.problem import Problem, ProblemSpec
from both.result import Result, run
from both.space import Hyperparameter, Space
from both.tuners import Both, BothPlus

jax.config.update("jax_enable_x64", True)

__version__ = "0.3.0"

__all__ = [
    "BlackBox",
    "Both",
    "BothPlus",
    "DivergedError",
    "Hyperparameter",
    "Judge",
    "Ledger",
    "Meter",
    "Method",
    "OverBudgetError",
    "Problem",
    "ProblemSpec",
    "Result",
    "Score",
    "Space",
    "catalogue",
    "check_hypergradient",
    "drawn",
    "run",
]
