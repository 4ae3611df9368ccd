"""The highest first eigenfrequency of a plate that carries a payload, in pyMOTO."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np

import both
from benchmarks.families import judging
from benchmarks.families.family import Family, unknown

if TYPE_CHECKING:
    from benchmarks.families.plates import Response

SHAPE = (72, 20)
_VOID_STIFFNESS = 1e-7
_VOID_MASS = 1e-12
"""It is far less than the void's stiffness, so that the void has no low modes of its own."""
_FALL = 6
"""The exponent with which the mass falls below the cut-off, as in Du and Olhoff (2007)."""
_MODES = 2
_SMOOTHING = 8
"""The value is this norm of the inverse eigenvalues, which stays smooth where two of them meet."""


class Carrier(NamedTuple):
    """The elements at the supports, and a payload's mass on each of the elements that it fills."""

    supports: np.ndarray
    payload: np.ndarray


def material(density: Any, y: dict[str, Any]) -> Any:
    """The stiffness and the mass. Gray below the cut-off is light, or it would vibrate alone."""
    stiffness = _VOID_STIFFNESS + (density + 1e-12) ** y["penal"]
    mass = density * jnp.minimum(density / y["cutoff"], 1) ** (_FALL - 1)
    return jnp.stack([stiffness, _VOID_MASS + mass])


def simulator(carrier: Carrier, finer: int = 1, modes: int = _MODES) -> "Response":
    """From the `material` to about the inverse of the first eigenvalue; with one mode, exactly."""
    from benchmarks.families.plates import LowestEigenvalues, Plate, Response, new_network, pymoto

    plate = Plate(carrier.supports, finer)
    domain = plate.domain
    moduli, masses = (pymoto.Signal(name, np.ones(domain.nel)) for name in ("moduli", "masses"))
    with new_network() as network:
        stiffness = pymoto.AssembleStiffness(domain, bc=plate.held, plane="stress")(moduli)
        loaded = pymoto.MathExpression("inp0 + inp1")(masses, carrier.payload.ravel())
        mass = pymoto.AssembleMass(domain, bc=plate.held, ndof=2)(loaded)
        inverses = pymoto.MathExpression("1 / inp0")(LowestEigenvalues(modes)(stiffness, mass))
        largest = pymoto.PNorm(p=_SMOOTHING)(inverses)
    return Response(network, [moduli, masses], largest)


def judge(carrier: Carrier, solid: np.ndarray) -> dict[str, Any]:
    part = judging.held(solid, carrier.supports)
    if not part[carrier.payload > 0].all():
        return {"frequency": 0.0, "usable": False, "note": "the payload is not held"}
    fine = Carrier(*map(judging.finer, carrier))
    filled = judging.finer(1.0 * part)
    solid_or_void = np.stack([_VOID_STIFFNESS + filled, _VOID_MASS + filled])
    inverse = simulator(fine, judging.FINER, modes=1).value(solid_or_void)
    return {"frequency": inverse**-0.5, "least_feature": judging.least_feature(part)}


class Frequency(Family):
    """The highest first eigenfrequency of a clamped plate with a payload, in pyMOTO."""

    name: ClassVar[str] = "frequency"
    libraries: ClassVar[tuple[str, ...]] = ("pymoto", "imageruler")

    def drawn(self) -> tuple[Carrier, float]:
        """The plate and its volume. It is held on the left, and in half of the draws on both."""
        dice = self.dice()
        width, height = SHAPE
        supports = np.zeros(SHAPE, bool)
        sides = dice.pick([(0,), (0, -1)])
        for side in sides:
            length = dice.pick(range(12, height + 1, 4))
            first = dice.pick(range(0, height - length + 1, 4))
            supports[side, first : first + length] = True
        left = dice.pick(range(28, 41, 2) if len(sides) == 2 else range(48, width - 3, 4))
        bottom = dice.pick(range(0, height - 3, 4))
        volume = dice.pick([0.3, 0.35, 0.4, 0.45])
        payload = np.zeros(SHAPE)
        payload[left : left + 4, bottom : bottom + 4] = 1
        payload *= dice.pick([0.05, 0.1, 0.2, 0.5]) * volume * payload.size / payload.sum()
        return Carrier(supports, payload), volume

    def pose(self, **keys: Any) -> both.Problem:
        carrier, volume = self.drawn()
        simulate = simulator(carrier)
        return both.simulated(
            simulate,
            SHAPE,
            volume=volume,
            material=material,
            hyperparameters={"penal": unknown(1, 8), "cutoff": unknown(1e-3, 1)},
            solid=carrier.payload > 0,
            value=simulate.value,
            judge=lambda solid: judge(carrier, solid),
            ranking=both.Score("frequency", "first eigenfrequency", higher=True),
            **keys,
        )
