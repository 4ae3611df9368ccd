"""Measured values as the claims, tables and figures quote them."""

from typing import Any

import numpy as np


def count(holds: Any) -> str:
    return f"{int(np.sum(holds))} of {np.size(holds)}"


def median(values: Any) -> float:
    """The median, in which a missing value counts as infinite."""
    values = np.asarray(values, float)
    return float(np.median(np.where(np.isnan(values), np.inf, values)))


def number(value: Any) -> str:
    """Three significant digits, without an exponent between 1,000 and a million."""
    value = float(f"{float(value):.3g}")
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}"


def middle(values: Any) -> str:
    return number(median(values))


def against(first: Any, second: Any) -> str:
    return f"{number(first)} against {number(second)}"


def by_label(values: Any) -> str:
    return "; ".join(f"{label}: {number(value)}" for label, value in values.items())
