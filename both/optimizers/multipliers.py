"""The inner level under a limit: an augmented Lagrangian, with feedback from the cut design.

The multipliers follow Giraldo-Londoño and Paulino's PolyStress. They hold the gray design to its
limits. Where the black and white design is still over one, an element's reserve grows, which is a
factor on its constraint, and so does its shift, which adds material before the cut.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import ndimage

from both.compiling.pytrees import Bound
from both.optimizers.base import Optimizer, Slope
from both.space import Design, Hyperparameter, Values

RESERVES = (0.5, 2.0)
"""The bounds of an element's reserve."""
SHIFTS = (0.0, 0.5)
"""The bounds of an element's shift."""
_MOST_PENALTY = 1e4
"""The penalty factor grows no further than this."""
_AIM = 0.99
"""The feedback aims at this ratio to the limit."""
_MOST_MISS = 0.2
"""The feedback sees no greater relative distance from that aim."""
_SHIFT_DECAY = 0.2
"""The share of a shift that goes at each update of the multipliers, with no `persistence`."""
_SPILL = 0.2
"""The share of the peak excess that every element gets, with full `persistence`."""


class Memory(NamedTuple):
    """Beside the multipliers and the two fields, it has these.

    Attributes:
        base: That of the optimizer which moves the design.
        grown: What the penalty factor has been multiplied by.
        steps: Those since the last update of the multipliers.
        due: 1 while it waits for an analysis of the cut design.
        excess: What that found for each limit and element, until a step has used it.
        slack: Likewise for each limit, the logarithm of the peak ratio if that is under the aim.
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
    """The `base` optimizer descends on `mass + mu / 2 * sum(max(g + multiplier / mu, 0) ** 2)`.

    After every `interval` steps, the multipliers rise by `multiplier_gain * mu * g`, and `mu` by
    the factor `mu_growth`. Once the `locality` is 1, the cut design is analysed then too.

    A lasting shift would keep the optimizer from rounding a corner. But late in a run the steps are
    too short for a reserve to act. So with `persistence`, a shift lasts and reaches further.

    Args:
        constrained: From `(x, y)` to the mass and `g`.
        shape: That of `g`, as `[limits, load cases, *elements]`.
    """

    traced = ("base", "constrained")
    static = ("shape",)

    hyperparameters: ClassVar[dict[str, Hyperparameter]] = {
        "mu_growth": Hyperparameter(1.0, 1.1, 1.0),
        "interval": Hyperparameter(1.0, 10.0, 4.0, log=True),
        "multiplier_gain": Hyperparameter(0.0, 1.0, 0.5),
        "reserve_gain": Hyperparameter(0.0, 2.0, 0.4),
        "shift_gain": Hyperparameter(0.0, 1.0, 0.3, ramp=(0.1, 0.6), during=(0.4, 0.8)),
        "persistence": Hyperparameter(0.0, 1.0, 0.5, ramp=(0.0, 1.0), during=(0.4, 0.8)),
    }

    def __init__(self, base: Optimizer, constrained: Bound, shape: tuple[int, ...]) -> None:
        self.base = base
        self.constrained = constrained
        self.shape = shape

    def init(self, x: Design, y: Values) -> Memory:
        limits, _, *elements = self.shape
        return Memory(
            base=self.base.init(x, y),
            multipliers=jnp.zeros(self.shape),
            reserve=y["reserve"],
            shift=y["shift"],
            grown=jnp.ones(()),
            steps=jnp.zeros(()),
            due=jnp.zeros(()),
            excess=jnp.zeros((limits, *elements)),
            slack=jnp.zeros((limits, *[1] * len(elements))),
        )

    def overrides(self, memory: Memory) -> Values:
        return {"reserve": memory.reserve, "shift": memory.shift}

    def slope(self, objective: Any, at: Design, memory: Memory, y: Values) -> Slope:
        """Its `aux` is `mu * g`."""

        def lagrangian(x: Design) -> tuple[jax.Array, jax.Array]:
            mass, constraints = self.constrained(x, y | self.overrides(memory))
            penalty = jnp.minimum(y["mu"] * memory.grown, _MOST_PENALTY)
            pull = penalty * constraints.reshape(self.shape)
            forces = jnp.maximum(memory.multipliers + pull, 0.0)
            return mass + jnp.sum(forces**2) / (2 * penalty), pull

        (value, pull), gradient = jax.value_and_grad(lagrangian, has_aux=True)(at)
        return Slope(at, value, gradient, pull)

    def update(self, x: Design, memory: Memory, slope: Slope, y: Values) -> tuple[Design, Memory]:
        x, base = self.base.update(x, memory.base, slope, y)
        # 1 at a step that updates the multipliers, and else 0. It is traced, so no `if` can ask.
        now = (memory.steps + 1 >= y["interval"]).astype(float)
        multipliers = memory.multipliers + now * y["multiplier_gain"] * slope.aux
        raised = jnp.exp(y["reserve_gain"] * (memory.excess + memory.slack / 2))
        kept = (1 - now * _SHIFT_DECAY * (1 - y["persistence"])) * jnp.exp(memory.slack.max() / 3)
        shift = kept * memory.shift + y["shift_gain"] * memory.excess.max(axis=0)
        return x, Memory(
            base=base,
            multipliers=jnp.maximum(multipliers, 0.0),
            reserve=(memory.reserve * raised.reshape(memory.reserve.shape)).clip(*RESERVES),
            shift=shift.clip(*SHIFTS),
            grown=jnp.minimum(memory.grown * y["mu_growth"] ** now, _MOST_PENALTY),
            steps=memory.steps + 1 - now * jax.lax.stop_gradient(y["interval"]),
            due=jnp.maximum(memory.due, now * (y["locality"] >= 1)),
            excess=jnp.zeros_like(memory.excess),
            slack=jnp.zeros_like(memory.slack),
        )

    def needs_feedback(self, memory: Memory) -> bool:
        return bool(memory.due)

    def observe(self, memory: Memory, parts: Mapping[str, Any], y: Values) -> Memory:
        """The excess is spread out. Some spills over the whole part, for a peak that material
        nearby cannot lower."""
        ratios = np.nan_to_num(parts["ratios"] / _AIM, nan=1.0).clip(1 - _MOST_MISS, 1 + _MOST_MISS)
        mesh_axes = tuple(range(1, ratios.ndim))
        persistence = float(y["persistence"])
        excess = np.maximum(ratios - 1, 0)
        reach = 1 + 2 * persistence
        near = ndimage.maximum_filter(excess, 2 * round(reach) + 1, axes=mesh_axes)
        spilled = _SPILL * persistence**2 * excess.max(mesh_axes, keepdims=True)
        return memory._replace(
            due=np.zeros(()),
            excess=ndimage.gaussian_filter(near, reach, axes=mesh_axes) + spilled,
            slack=np.log(ratios.max(mesh_axes, keepdims=True).clip(max=1)),
        )

    def clipped_at(self, limit: float) -> "Multipliers":
        return Multipliers(self.base.clipped_at(limit), self.constrained, self.shape)
