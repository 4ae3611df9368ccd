"""Tune the hyperparameters of an optimization by differentiating through it.

Importing this package switches JAX to 64-bit floats, which the physics needs.
"""

from importlib import import_module
from typing import Any

import jax

from both.accounting.ledger import DivergedError, Ledger, OverBudgetError
from both.accounting.meter import Meter
from both.bilevel.check import check_hypergradient
from both.driving.black_box import BlackBox
from both.driving.descent import Descent
from both.judge import Judge, Score
from both.method import Method
from both.methods.auto import Auto
from both.methods.flags import Both, BothPlus
from both.methods.learned.method import Learned
from both.problem import Problem, ProblemSpec
from both.problems.entries import catalogue, drawn
from both.problems.simulated import simulated
from both.result import Result
from both.running import run
from both.schedule import Schedule
from both.simulators.differentiable import differentiable
from both.space import Hyperparameter, Space

jax.config.update("jax_enable_x64", True)

__version__ = "0.5.0"

__all__ = [
    "Auto",
    "BlackBox",
    "Both",
    "BothPlus",
    "Descent",
    "DivergedError",
    "Hyperparameter",
    "Judge",
    "Learned",
    "Ledger",
    "Meter",
    "Method",
    "OverBudgetError",
    "Problem",
    "ProblemSpec",
    "Result",
    "Schedule",
    "Score",
    "Space",
    "catalogue",
    "check_hypergradient",
    "differentiable",
    "drawn",
    "run",
    "simulated",
]


def __getattr__(name: str) -> Any:
    """`both.gym` loads on first use, since Gymnasium is an extra."""
    if name == "gym":
        return import_module("both.gym")
    raise AttributeError(f"module 'both' has no attribute {name!r}")
