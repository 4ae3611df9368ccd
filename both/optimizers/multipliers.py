"""The inner level under a limit: an augmented Lagrangian, with feedback from the cut design."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import ndimage

from both.optimizers.base import Optimizer, Slope
from both.sharing import Bound
from both.space import Design, Hyperparameter, Values

RESERVES, SHIFTS = (0.5, 2.0), (0.0, 0.5)
_MOST_FACTOR = 1e4
_MOST_EXCESS, _MOST_SLACK = 0.2, 0.2


class Memory(NamedTuple):
    """Attributes:
    base: That of the optimizer which moves the design.
    grown: What the penalty factor has been multiplied by.
    steps: Those since the last update of the multipliers.
    due: 1 while it waits for an analysis of the cut design.
    excess: What that analysis found for each limit and element, until a step has used it.
    slack: For each limit, the same: the logarithm of the peak ratio, if that is under 1.
    """

    base: Any
    multipliers: Any
    reserve: Any
    shift: Any
    grown: Any
    steps: Any
    due: Any
    excess: Any
    slack: Any


class Multipliers(Optimizer):
    """The `base` optimizer descends on `mass + mu / 2 * sum(max(g + multiplier / mu, 0) ** 2)`."""

    traced, static = ("base", "constrained"), ("shape",)

    hyperparameters: ClassVar[dict[str, Hyperparameter]] = {
        "mu_growth": Hyperparameter(1.0, 1.2, 1.0),
        "interval": Hyperparameter(1.0, 10.0, 4.0, log=True),
        "multiplier_gain": Hyperparameter(0.0, 2.0, 0.5),
        "reserve_gain": Hyperparameter(0.0, 2.0, 0.6),
        "shift_gain": Hyperparameter(0.0, 1.0, 0.1, ramp=(0.1, 0.5), during=(0.7, 0.7)),
        "shift_decay": Hyperparameter(0.0, 1.0, 0.2, ramp=(0.2, 0.0), during=(0.7, 0.7)),
        "reach": Hyperparameter(0.0, 5.0, 1.0, ramp=(1, 3), during=(0.7, 0.7)),
        "slack_gain": Hyperparameter(0.0, 5.0, 0.3),
        "slack_shift": Hyperparameter(0.0, 5.0, 0.3),
        "aim": Hyperparameter(0.5, 1.5, 1.0),
    }

    def __init__(self, base: Optimizer, constrained: Bound, shape: tuple[int, ...]) -> None:
        self.base, self.constrained, self.shape = base, constrained, shape

    def init(self, x: Design, y: Values) -> Memory:
        limits, _, *mesh = self.shape
        zero, none = jnp.zeros(()), jnp.zeros((limits, *mesh))
        own = jnp.zeros(self.shape), y["reserve"], y["shift"], zero + 1, zero, zero
        return Memory(self.base.init(x, y), *own, none, jnp.zeros(limits))

    def held(self, memory: Memory) -> Values:
        return {"reserve": memory.reserve, "shift": memory.shift}

    def slope(self, objective: Any, at: Design, memory: Memory, y: Values) -> Slope:
        def merit(x: Design) -> tuple[jax.Array, jax.Array]:
            mass, constraints = self.constrained(x, y | self.held(memory))
            factor = jnp.minimum(y["mu"] * memory.grown, _MOST_FACTOR)
            pull = factor * constraints.reshape(self.shape)
            forces = jnp.maximum(memory.multipliers + pull, 0.0)
            return mass + jnp.sum(forces**2) / (2 * factor), pull

        (value, pull), gradient = jax.value_and_grad(merit, has_aux=True)(at)
        return Slope(at, value, gradient, pull)

    def update(self, x: Design, memory: Memory, slope: Slope, y: Values) -> tuple[Design, Memory]:
        x, base = self.base.update(x, memory.base, slope, y)
        steps = memory.steps + 1
        now = jnp.where(steps >= y["interval"], 1.0, 0.0)
        slack = memory.slack.reshape(-1, *[1] * memory.shift.ndim)
        raised = jnp.exp(y["reserve_gain"] * memory.excess + y["slack_gain"] * slack).reshape(
            memory.reserve.shape
        )
        kept = (1 - now * y["shift_decay"]) * jnp.exp(y["slack_shift"] * slack.max())
        shift = kept * memory.shift + y["shift_gain"] * memory.excess.max(axis=0)
        return x, Memory(
            base,
            jnp.maximum(memory.multipliers + now * y["multiplier_gain"] * slope.rest, 0.0),
            (memory.reserve * raised).clip(*RESERVES),
            shift.clip(*SHIFTS),
            jnp.minimum(memory.grown * y["mu_growth"] ** now, _MOST_FACTOR),
            steps - now * jax.lax.stop_gradient(y["interval"]),
            jnp.maximum(memory.due, now * (y["locality"] >= 1)),
            jnp.zeros_like(memory.excess),
            jnp.zeros_like(memory.slack),
        )

    def waits(self, memory: Memory) -> bool:
        return bool(memory.due)

    def told(self, memory: Memory, parts: Mapping[str, Any], y: Values) -> Memory:
        ratios, axes = (
            np.nan_to_num(parts["ratios"], nan=1.0) / y["aim"],
            tuple(range(1, len(self.shape) - 1)),
        )
        reach = float(y["reach"])
        excess = ndimage.maximum_filter(
            np.clip(ratios - 1, 0, _MOST_EXCESS), 2 * round(reach) + 1, axes=axes
        )
        return memory._replace(
            due=np.zeros(()),
            excess=ndimage.gaussian_filter(excess, reach, axes=axes),
            slack=np.log(ratios.max(axis=axes).clip(1 - _MOST_SLACK, 1)),
        )

    def clipped_at(self, limit: float) -> "Multipliers":
        return Multipliers(self.base.clipped_at(limit), self.constrained, self.shape)
