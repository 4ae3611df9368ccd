"""Hyperparameters: their bounds, scales and starts."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

Design = Any
"""The inner variables, any pytree of arrays: the paper's `x`."""

Values = dict[str, Any]
"""Named scalars or fields in natural units: the paper's `y`."""

_ROUNDING = 1e-6
"""A value that meets a bound to single precision is within it."""


@dataclass(frozen=True)
class Hyperparameter:
    """One named scalar, or one field whose entries share their bounds.

    Args:
        lower: Lower bound, in natural units like every other argument.
        upper: Upper bound.
        start: First value. Only `lr` may leave it out, which asks for the learning-rate probe.
        log: Tune its base-10 logarithm.
        shape: The shape of a field; `()` for a scalar.
        rising: It must never fall during a warm-started run, like a penalty factor.
        usual: The constant that a practitioner would pick; `start` if left out.
        ramp: The first and last value of a practitioner's continuation, where there is one.
            `continuation` follows those that rise; `both-plus` may lag on any, but not lead.
        during: The shares of a run at which that continuation begins and ends.

    Examples:
        >>> rate = both.Hyperparameter(1e-4, 1.0, start=0.01, log=True)
        >>> float(rate.encode(0.01))
        -2.0
    """

    lower: float
    upper: float
    start: float | None = None
    log: bool = False
    shape: tuple[int, ...] = ()
    rising: bool = False
    usual: float | None = None
    ramp: tuple[float, float] | None = None
    during: tuple[float, float] = (0.0, 0.85)

    def __post_init__(self) -> None:
        bounds = f"[{self.lower:g}, {self.upper:g}]"
        if not (math.isfinite(self.lower) and math.isfinite(self.upper)):
            raise ValueError(f"bounds {bounds} must be finite")
        if self.lower >= self.upper:
            raise ValueError(f"bounds {bounds} are reversed or empty: the lower one comes first")
        if self.log and self.lower <= 0:
            raise ValueError(f"bounds {bounds} must be positive on a log scale")
        if self.start is not None and not self.lower <= self.start <= self.upper:
            raise ValueError(f"start {self.start:g} lies outside the bounds {bounds}")

    def clip(self, value: Any) -> Any:
        """The nearest value inside the bounds."""
        return np.clip(value, self.lower, self.upper)

    def check(self, name: str, value: Any) -> None:
        """Raise a `ValueError` if any of `value` lies outside the bounds. NaN does not."""
        extremes = (np.min(value), np.max(value)) if np.ndim(value) else (float(value),)
        for extreme in extremes:
            nearest = min(max(extreme, self.lower), self.upper)
            if abs(extreme - nearest) > _ROUNDING * abs(nearest):
                bounds = f"[{self.lower:g}, {self.upper:g}]"
                raise ValueError(
                    f"{name}: {extreme:.8g} is not within its bounds, {bounds}; give values in "
                    "natural units, not logarithms, or widen the problem's `bounds`"
                )

    def accepted(self, name: str, value: Any) -> np.ndarray:
        """A user's `value` as an array of this shape, or else a `ValueError` that says why not."""
        try:
            array = np.full(self.shape, np.asarray(value, np.float64))
        except (TypeError, ValueError, OverflowError):
            field = f" or an array of the shape {self.shape}" if self.shape else ""
            found = f"the shape {value.shape}" if hasattr(value, "shape") else f"{value!r:.60}"
            raise ValueError(f"{name}: should be a number{field}, not {found}") from None
        if np.isnan(array).any():
            raise ValueError(f"{name}: nan is not a number")
        self.check(name, array)
        return array.clip(self.lower, self.upper, out=array)

    def encode(self, value: Any) -> np.ndarray:
        """From natural units to the scale on which it is tuned."""
        value = np.asarray(value, np.float64)
        return np.asarray(np.log10(value)) if self.log else value

    def decode(self, variable: Any) -> Any:
        """The inverse of `encode`."""
        return 10.0**variable if self.log else variable


@dataclass(frozen=True)
class Space:
    """A problem's hyperparameters, and which of them are tuned.

    Args:
        hyperparameters: By name. `lr`, the inner learning rate, or `move` must be among them.
        tuned: The names that methods may change; all if left out. The others stay at their start.
        scheduled: Names that are not tuned, but follow their ramps wherever the tuned ones do.

    Examples:
        >>> space = both.catalogue("mbb_beam").space
        >>> space.changed(tune=["lr", "beta"], bounds={"beta": (1, 8)}).tuned
        ('lr', 'beta')
    """

    hyperparameters: Mapping[str, Hyperparameter]
    tuned: tuple[str, ...] = ()
    scheduled: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.step not in self.hyperparameters:
            raise ValueError("the space needs a hyperparameter 'lr', the inner learning rate")
        for name, entry in self.hyperparameters.items():
            if entry.start is None and name != "lr":
                raise ValueError(f"hyperparameter '{name}' needs a start; only 'lr' is probed")
        self.require("tune", self.tuned)
        tuned = self.tuned or self.hyperparameters
        ordered = tuple(name for name in self.hyperparameters if name in tuned)
        object.__setattr__(self, "tuned", ordered)

    def __getitem__(self, name: str) -> Hyperparameter:
        return self.hyperparameters[name]

    def __contains__(self, name: object) -> bool:
        return name in self.hyperparameters

    @property
    def step(self) -> str:
        """The name of the step length. It is `lr`, or `move` for an optimizer with a limit."""
        return "move" if "move" in self and "lr" not in self else "lr"

    @property
    def ramped(self) -> list[str]:
        """The names that a schedule moves."""
        return [name for name in (*self.tuned, *self.scheduled) if self[name].ramp]

    @property
    def size(self) -> int:
        """The number of tuned scalars."""
        return sum(math.prod(self[name].shape) for name in self.tuned)

    def changed(
        self,
        tune: Iterable[str] | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        start: Mapping[str, float] | None = None,
    ) -> Space:
        """A copy with other tuned names, bounds or starts.

        A start that is not given here moves to the nearest point inside new bounds.
        """
        bounds = bounds or {}
        start = start or {}
        self.require("bounds", bounds)
        self.require("start", start)
        entries = dict(self.hyperparameters)
        for name, entry in self.hyperparameters.items():
            key = "bounds"
            try:
                if name in bounds:
                    old_start = entry.start
                    entry = replace(entry, lower=bounds[name][0], upper=bounds[name][1], start=None)
                    if old_start is not None:
                        entry = replace(entry, start=entry.clip(old_start))
                key = "start"
                entries[name] = replace(entry, start=start.get(name, entry.start))
            except ValueError as error:
                raise ValueError(f"{key}.{name}: {error}") from None
        return Space(entries, self.tuned if tune is None else tuple(tune), self.scheduled)

    def values(self, given: Mapping[str, Any] | None = None) -> Values:
        """Every hyperparameter as a float64 array of its shape: `given`, or else its start.

        A learning rate with neither is at its lower bound.
        """
        given = given or {}
        self.require("start", given)
        values = {}
        for name, entry in self.hyperparameters.items():
            start = entry.lower if entry.start is None else entry.start
            values[name] = np.full(entry.shape, given.get(name, start), np.float64)
        return values

    def check(self, y: Mapping[str, Any]) -> None:
        """Raise a `ValueError` if `y` has an unknown name, or a value out of its bounds."""
        self.require("y", y)
        for name, value in y.items():
            self[name].check(name, value)

    def accepted(self, key: str, values: Mapping[str, Any]) -> Values:
        """The `values` that a user's method sets, as arrays. `key` says where in an error."""
        self.require(key, values)
        for name in values:
            if name not in (*self.tuned, *self.scheduled):
                raise ValueError(f"{key}: '{name}' is not tuned; add it to the problem's `tune`")
        return {name: self[name].accepted(name, value) for name, value in values.items()}

    def require(self, key: str, names: Iterable[str]) -> None:
        """Raise a `ValueError`, which begins with `key`, if one of `names` is unknown."""
        for name in names:
            if name not in self:
                near = difflib.get_close_matches(str(name), self.hyperparameters, n=1)
                hint = f" Did you mean '{near[0]}'?" if near else ""
                known = ", ".join(self.hyperparameters)
                raise ValueError(f"{key}: no hyperparameter '{name}' (there are {known}).{hint}")
