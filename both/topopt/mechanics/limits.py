"""The limits that a part must meet."""

import math
from typing import Literal, NamedTuple

Quantity = Literal["peak stress", "deflection", "buckling factor", "compliance"]

ALLOWED: dict[Quantity, float] = {
    "peak stress": 1.05,
    "deflection": 1.02,
    "buckling factor": 1.0,
    "compliance": 1.0,
}
"""The ratio to its limit up to which a part is usable."""

TOLERANCE = 1e-3
"""The stress margin that the paper's rule for `k` aims at. A smaller excess earns no note."""


class Limit(NamedTuple):
    """The most that a quantity may be, in the problem's units. For buckling it is the least."""

    quantity: Quantity
    value: float

    @property
    def allowed(self) -> float:
        return ALLOWED[self.quantity]

    def ratio(self, measured: float) -> float:
        """Above 1, the limit is broken."""
        if self.quantity != "buckling factor":
            return measured / self.value
        return self.value / measured if measured else math.inf


def rounded_up(value: float) -> str:
    """To three digits, for advice on what would meet a limit."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(value / step - 0.01) * step:.3g}"


def over_limit(name: str, ratio: float, allowed: float, place: str = "") -> str:
    """The note on a quantity at this `ratio` to its limit; none if it is under, or not finite."""
    if not 1 + TOLERANCE < ratio < math.inf:
        return ""
    excess = f"the {name} is {ratio:.4g} times the limit{place}"
    if ratio <= allowed:
        return f"{excess}, which is within the tolerance of {allowed - 1:.0%}"
    return f"the {name.removeprefix('peak ')} limit is not met: {excess}"
