"""The least compliance of a plate that is loaded and heated at one place, in pyMOTO."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np

import both
from benchmarks.families import judging
from benchmarks.families.family import Family, unknown

if TYPE_CHECKING:
    from benchmarks.families.plates import Response

SHAPE = (72, 20)
_VOID = 1e-7
"""The stiffness and the conductivity of the void."""
_VOID_STRESS = 1e-12
"""Its thermal stress for each degree."""


class Heated(NamedTuple):
    """A `force` and a heat of 1 act on the `pad`. The `supports` hold the plate and cool it."""

    supports: np.ndarray
    pad: np.ndarray
    force: tuple[float, float]
    expansion: float


def material(density: Any, y: dict[str, Any]) -> Any:
    """The stiffness, which is also the conductivity, and the thermal stress for each degree.

    Both are the rational interpolation RAMP, each with a constant of its own.
    """
    stiffness = density / (1 + y["q_stiffness"] * (1 - density))
    stress = density / (1 + y["q_stress"] * (1 - density))
    return jnp.stack([_VOID + stiffness, _VOID_STRESS + stress])


def simulator(heated: Heated, finer: int = 1) -> "Response":
    """From the `material` to the work of the force and of the thermal stress together."""
    from benchmarks.families.plates import LinSolve, Plate, Response, new_network, pymoto

    plate = Plate(heated.supports, finer)
    domain = plate.domain
    heat = plate.spread(heated.pad)
    force = np.outer(heat, heated.force[::-1]).ravel()
    free = 1.0 * ~np.isin(np.arange(force.size), plate.held)
    moduli, stresses = (pymoto.Signal(name, np.ones(domain.nel)) for name in ("moduli", "stresses"))
    with new_network() as network:
        conduction = pymoto.AssemblePoisson(domain, bc=plate.held_nodes)(moduli)
        temperature = pymoto.ElementAverage(domain)(LinSolve()(conduction, heat))
        swelling = pymoto.EinSum("i,i->i")(temperature, stresses)
        thermal = pymoto.ThermoMechanical(domain, alpha=heated.expansion, plane="stress")(swelling)
        load = pymoto.MathExpression("(inp0 + inp1) * inp2")(thermal, force, free)
        stiffness = pymoto.AssembleStiffness(domain, bc=plate.held, plane="stress")(moduli)
        work = pymoto.EinSum("i,i->")(LinSolve()(stiffness, load), load)
    return Response(network, [moduli, stresses], work)


def judge(heated: Heated, solid: np.ndarray) -> dict[str, Any]:
    part = judging.held(solid, heated.supports)
    if not part[heated.pad].all():
        return {"solid_objective": math.inf, "usable": False, "note": "the load is not held"}
    fine = heated._replace(supports=judging.finer(heated.supports), pad=judging.finer(heated.pad))
    filled = judging.finer(1.0 * part)
    solid_or_void = np.stack([_VOID + filled, _VOID_STRESS + filled])
    work = simulator(fine, judging.FINER).value(solid_or_void)
    return {"solid_objective": work, "least_feature": judging.least_feature(part)}


class Thermoelastic(Family):
    """The stiffest plate between two cold walls, under a load and a heat source, in pyMOTO."""

    name: ClassVar[str] = "thermoelastic"
    libraries: ClassVar[tuple[str, ...]] = ("pymoto", "imageruler")

    def drawn(self) -> tuple[Heated, float]:
        """The plate and its volume."""
        dice = self.dice()
        width, height = SHAPE
        supports = np.zeros(SHAPE, bool)
        for side in (0, -1):
            length = dice.pick(range(12, height + 1, 4))
            first = dice.pick(range(0, height - length + 1, 4))
            supports[side, first : first + length] = True
        left = dice.pick(range(26, width - 27, 2))
        bottom = dice.pick([0, 0, height // 2 - 1, height - 2])
        pad = np.zeros(SHAPE, bool)
        pad[left : left + 2, bottom : bottom + 2] = True
        force = dice.pick([(0, -1), (0, -1), (0, 1), (0.6, -0.8), (-0.6, 0.8)])
        expansion = dice.pick([0.005, 0.01, 0.02, 0.04])
        return Heated(supports, pad, force, expansion), dice.pick([0.25, 0.3, 0.35, 0.4])

    def pose(self, **keys: Any) -> both.Problem:
        heated, volume = self.drawn()
        simulate = simulator(heated)
        return both.simulated(
            simulate,
            SHAPE,
            volume=volume,
            material=material,
            hyperparameters={"q_stiffness": unknown(0.01, 100), "q_stress": unknown(0.01, 100)},
            solid=heated.pad,
            value=simulate.value,
            judge=lambda solid: judge(heated, solid),
            **keys,
        )
