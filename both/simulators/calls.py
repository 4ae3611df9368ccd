"""Calling a user's simulator: every call is counted, and every answer is checked."""

import hashlib
import math
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from both.accounting.costs import Prices
from both.accounting.meter import Meter
from both.settings.hints import headline

Simulate = Callable[[np.ndarray], tuple[Any, Any]]
"""From an array to a value and its gradient."""
ValueOnly = Callable[[np.ndarray], Any]

_DOUBLE_STEP = 1e-4
"""The difference step for a gradient in double precision."""
_SINGLE_STEP = 1e-2
"""The same for one in single precision, whose rounding a shorter step would magnify."""


class SimulatorError(RuntimeError):
    """The simulator raised an error, or gave an answer that cannot be used."""


class Simulator(Meter):
    """A user's function, as the meter of its own work.

    A call for a value and its gradient counts as 2 solves, and a call for the value alone as 1.

    Attributes:
        chosen_step: The difference step, once the user or a calibration has chosen it.
    """

    def __init__(
        self, simulate: Simulate, value: ValueOnly | None, difference_step: float | None
    ) -> None:
        super().__init__()
        self._simulate = simulate
        self._value = value
        self.chosen_step = difference_step
        self._single_precision = False
        self._known_values: dict[bytes, float] = {}

    @property
    def difference_step(self) -> float:
        """The most by which an entry changes between two gradients, as a share of itself."""
        return self.chosen_step or (_SINGLE_STEP if self._single_precision else _DOUBLE_STEP)

    @property
    def least_step(self) -> float:
        return self.difference_step if self.difference_step > _DOUBLE_STEP else 0.0

    def value_and_gradient(self, material: np.ndarray) -> tuple[float, np.ndarray]:
        """Both are NaN if either is not finite, or if `material` is not."""
        nothing = math.nan, np.full(material.shape, np.nan)
        if not np.isfinite(material).all():
            return nothing
        value, gradient = _pair(self._called(self._simulate, material, Prices().gradient))
        number = self._checked_value(value, material)
        gradient = _real("gradient", gradient)
        if gradient.shape != material.shape:
            raise SimulatorError(_wrong_shape(gradient.shape, material.shape))
        self._single_precision |= gradient.dtype.kind == "f" and gradient.itemsize < 8
        if math.isnan(number):
            return nothing
        if not np.isfinite(gradient).all():
            place = tuple(np.argwhere(~np.isfinite(gradient))[0].tolist())
            self._not_finite(f"a gradient that is not finite at the entry {place}")
            return nothing
        return number, np.array(gradient, np.float64)

    def value(self, material: np.ndarray) -> float:
        """The value alone. Without a function for that, it takes a whole call."""
        if not np.isfinite(material).all():
            return math.nan
        answer = self._called(self._value or self._simulate, material, Prices().value)
        return self._checked_value(answer if self._value else _pair(answer)[0], material)

    def recalled_value(self, material: np.ndarray) -> float:
        """The same for a judge, which need not repeat a call that the run has made."""
        known = self._known_values.get(_digest(material))
        return self.value(material) if known is None else known

    def restart(self) -> None:
        self._known_values.clear()

    def _called(
        self, function: Callable[[np.ndarray], Any], material: np.ndarray, solves: int
    ) -> Any:
        self.calls += 1
        self.solves += solves
        try:
            answer = function(np.array(material, np.float64))
        except (Exception, SystemExit) as error:
            raise SimulatorError(f"the simulator raised {described(error)}") from error
        if self.after_call:
            self.after_call(solves)
        return answer

    def _checked_value(self, value: Any, material: np.ndarray) -> float:
        array = _real("value", value)
        if array.size != 1:
            raise SimulatorError(
                f"the simulator's value has the shape {array.shape}; return one number, and then "
                "the gradient"
            )
        number = float(array.item())
        if not math.isfinite(number):
            self._not_finite(f"the value {number}")
            number = math.nan
        self._known_values[_digest(material)] = number
        return number

    def _not_finite(self, what: str) -> None:
        """A sampler can go on with its next sample, so this is no error."""
        first = not self.trouble
        self.trouble = f"the simulator returned {what}"
        if first:
            advice = "if its matrix is singular in the void, raise the least entry in `material`"
            warnings.warn(f"{self.trouble}; {advice}", RuntimeWarning, stacklevel=1)


def described(error: BaseException) -> str:
    """An exception in one line, with the place where it was raised."""
    words = headline(error)
    *_, last = traceback.extract_tb(error.__traceback__)
    return f"{words} ({last.filename}, line {last.lineno})"


def _pair(answer: Any) -> tuple[Any, Any]:
    if not (isinstance(answer, tuple | list) and len(answer) == 2):
        raise SimulatorError(
            f"the simulator returned one {type(answer).__name__}; return two things, as in "
            "`return value, gradient`"
        )
    return answer[0], answer[1]


def _real(name: str, given: Any) -> np.ndarray:
    try:
        array = np.asarray(given)
    except Exception as error:  # such as a tensor of PyTorch that is still on its tape
        raise SimulatorError(f"the simulator's {name} is no NumPy array: {error}") from error
    if array.dtype.kind == "c":
        raise SimulatorError(
            f"the simulator's {name} is complex; minimize a real number, such as `abs(z) ** 2`, "
            "and return the real part of its gradient"
        )
    if array.dtype.kind not in "fiu":
        raise SimulatorError(f"the simulator's {name} should hold numbers, but is {given!r:.60}")
    return array


def _wrong_shape(found: tuple[int, ...], wanted: tuple[int, ...]) -> str:
    remedy = "return the derivative by each entry of the argument"
    if found == wanted[::-1]:
        remedy = "transpose it"
    elif math.prod(found) == math.prod(wanted):
        remedy = "reshape it, in the order in which the argument was flattened"
    return f"the simulator's gradient has the shape {found}, and its argument {wanted}; {remedy}"


def _digest(material: np.ndarray) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(material, np.float64).tobytes()).digest()
