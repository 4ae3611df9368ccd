"""What the judge's scores say of a design."""

from typing import Any

import numpy as np
import pandas as pd

DISCRETE = 0.1
"""The most grayness that a discrete design has."""


def holds_together(runs: pd.DataFrame | pd.Series, final: bool = False) -> Any:
    """Whether the best design of each run, or its `final` one, is connected once thresholded."""
    return np.asarray(runs["final_connected" if final else "connected"], bool)


def is_usable(runs: pd.DataFrame | pd.Series) -> Any:
    return np.asarray(runs["usable"], bool)


def is_discrete(runs: pd.DataFrame | pd.Series) -> Any:
    """Which runs *work*: their best design is black and white, and usable."""
    return np.asarray(runs["grayness"] <= DISCRETE) & is_usable(runs)


def solid_score(runs: pd.DataFrame) -> np.ndarray:
    """The solid compliance as the report ranks it: infinite for a design that is not usable."""
    return np.where(is_usable(runs), runs["solid_compliance"], np.inf)
