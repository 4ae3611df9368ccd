"""A whole problem around a user's simulator."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal, NoReturn

import jax
import numpy as np
from pydantic import Field

from both.judge import Score, Scores
from both.optimizers.mma import MMA
from both.optimizers.optimality_criteria import OptimalityCriteria
from both.problem import Problem
from both.problems.response import ResponseSpec
from both.settings.validation import keys_of, tidy_table, validate
from both.simulators.calls import Simulate, ValueOnly, described
from both.simulators.differentiable import differentiable
from both.space import Hyperparameter
from both.topopt.assessments.response import ResponseAssessment
from both.topopt.density.chain import Chain
from both.topopt.density.filters import with_mirror_images
from both.topopt.density.painting import Painted
from both.topopt.density.thresholds import Threshold
from both.topopt.mesh.region import DesignRegion
from both.topopt.simulations.outside import Interpolation, OutsideSimulation

MOST_ELEMENTS = 20_000_000
"""The filter alone needs several GB for so many."""
_MOST_FEATURE = 25
"""The time of one look grows with the area of the brush."""
_OUR_NAMES = {
    *("lr", "beta", "rmin", "erosion", "shift"),
    *MMA.hyperparameters,
    *OptimalityCriteria.hyperparameters,
    *("value_ref", "scale_ref", "grayness_ref"),
    *("step", "kind", "objective", "value", "level", "grayness", "guide"),
    *("charged", "solves", "calls", "factorizations", "seconds"),
}
"""Those of our hyperparameters, of our constants, and of the history's other columns."""


def simulated(
    simulate: Simulate,
    shape: Sequence[int],
    *,
    volume: float | None = 0.3,
    radius: float = 2.0,
    least_feature: int = 1,
    material: Interpolation | None = None,
    hyperparameters: Mapping[str, Hyperparameter] | None = None,
    more_material_helps: bool = False,
    solid: Any = None,
    void: Any = None,
    symmetry: str = "",
    periodic: str = "",
    value: ValueOnly | None = None,
    judge: Callable[[np.ndarray], Scores] | None = None,
    ranking: Score | None = None,
    difference_step: float | None = None,
    memory: str | Path | None = None,
    **keys: Any,
) -> Problem:
    """A topology optimization on your own simulator, which every tuner can run on.

    It brings the filter, the projection, the threshold and the usual schedule. A result has the
    black and white design as `arrays["solid"]`, and its value as `scores["solid_objective"]`.

    Args:
        simulate: From a NumPy array to the value to minimize and its gradient by that array. It
            may be written in any library, or start another program.
        shape: The elements along each of two or three axes. Arrays are indexed `[x, y]`.
        volume: The share of the elements that are not void to fill. `None` leaves it free.
        radius: The least filter radius, in elements.
        least_feature: Where the volume is free, the least width of the lines and of the gaps of
            the black and white design. It is an odd number of elements.
        material: A JAX function from the densities and the hyperparameters `y` to the argument of
            `simulate`, which may have any shape. By default it is the SIMP modulus
            `1e-6 + density ** y["penal"]`.
        hyperparameters: Those that `material` reads, by name. They are tuned beside ours.
        more_material_helps: Adding material anywhere lowers the value, as it does a compliance.
            Then tuners may thicken members that the threshold breaks, and optimality criteria run.
        solid: A boolean array of the elements that stay full.
        void: The same for those that stay empty.
        symmetry: The axes about whose middle the design is mirrored, such as "x" or "xy".
        periodic: The axes along which the design repeats, so that the filter wraps around.
        value: A cheaper function for the value alone.
        judge: From the black and white design to named scores, which no method sees. They may
            hold `usable`, a `note`, and a better `solid_objective`, such as from a finer mesh.
        ranking: The one of those scores that ranks methods, in place of `solid_objective`.
        difference_step: As for `differentiable`. By default, two calls measure what is needed.
        memory: A folder in which every answer is kept, so that a run that was killed catches up
            without calling the simulator again.
        keys: Those of any problem on a mesh in a suite file, such as `thresholded`, `optimizer`,
            `noise`, `tune` or `bounds`.

    Raises:
        ValueError: If an argument is wrong. The simulator is not called until a run begins.

    Examples:
        >>> wanted = np.tri(12, 12)
        >>> def mismatch(material):
        ...     return np.sum((material - wanted) ** 2), 2 * (material - wanted)
        >>> problem = both.simulated(mismatch, shape=(12, 12), volume=None)
        >>> result = both.run(problem, both.Learned(), budget=100)
        >>> bool((result.arrays["solid"] == wanted).all())
        True
    """
    keys |= {"radius": radius, "least_feature": least_feature}
    spec = validate(_Keys, tidy_table(keys, keys_of(_Keys), Path()))
    region = _region(shape, solid, void, symmetry, periodic)
    _check_volume(volume, more_material_helps)
    _check_least_feature(spec.least_feature, volume, region)
    if spec.optimizer == "oc" and not more_material_helps:
        raise ValueError(
            "optimizer: optimality criteria need more material to help; if it does, give "
            'more_material_helps=True, and otherwise use "mma"'
        )
    if material and spec.penal_field:
        raise ValueError("penal_field: it is for the default material; remove it")
    if ranking and not judge:
        raise ValueError("ranking: it names a score of the `judge`; give one")
    simulation = OutsideSimulation(
        differentiable(simulate, value=value, difference_step=difference_step, memory=memory),
        region,
        material,
        _checked_hyperparameters(hyperparameters or {}, material),
        more_material_helps,
    )
    _check_material(simulation)
    assessment = ResponseAssessment(simulation, judge, ranking)
    return spec.model_copy(update={"volume": volume}).around(simulation, assessment)


class _Keys(ResponseSpec):
    """The keys of `simulated` that a suite file could hold."""

    from_paper: ClassVar[bool] = False

    protocol: Literal["practice"] = "practice"
    solver: Literal["auto"] = "auto"
    radius: float = Field(ge=1, le=1000)
    least_feature: int = Field(ge=1, le=_MOST_FEATURE)

    def physics(self) -> NoReturn:
        raise NotImplementedError("it comes from the arguments of `simulated`, and not from keys")

    def least_radius(self) -> float:
        return self.radius

    def _threshold(self, chain: Chain) -> Threshold:
        if self.least_feature > 1:
            return Painted(chain.region, self.least_feature)
        return super()._threshold(chain)


def _region(shape: Any, solid: Any, void: Any, symmetry: str, periodic: str) -> DesignRegion:
    sides = tuple(shape) if np.iterable(shape) else ()
    if len(sides) not in (2, 3) or not all(
        isinstance(n, int | np.integer) and n > 0 for n in sides
    ):
        raise ValueError(f"shape: give the elements along two or three axes, not {shape!r:.60}")
    sides = tuple(map(int, sides))
    if math.prod(sides) > MOST_ELEMENTS:
        raise ValueError(f"shape: {sides} is over the limit of {MOST_ELEMENTS:,} elements")
    mirror = _axes("symmetry", symmetry, len(sides))
    full = with_mirror_images(_mask("solid", solid, sides), mirror)
    empty = with_mirror_images(_mask("void", void, sides), mirror)
    if (full & empty).any():
        place = tuple(np.argwhere(full & empty)[0].tolist())
        raise ValueError(f"void: the element {place} is solid too; leave it out of one of the two")
    if (full | empty).all():
        raise ValueError("solid and void cover every element, so nothing is left to design")
    wrapped = _axes("periodic", periodic, len(sides))
    return DesignRegion(~(full | empty), full, mirror=mirror, periodic=wrapped)


def _axes(key: str, letters: Any, count: int) -> tuple[int, ...]:
    known = "xyz"[:count]
    if not (isinstance(letters, str) and set(letters.lower()) <= set(known)):
        raise ValueError(f'{key}: name axes among "{known}", as in "x", not {letters!r:.60}')
    return tuple(axis for axis, letter in enumerate(known) if letter in letters.lower())


def _mask(key: str, given: Any, shape: tuple[int, ...]) -> np.ndarray:
    if given is None:
        return np.zeros(shape, bool)
    mask = np.asarray(given)
    if mask.shape != shape or not np.isin(mask, (0, 1)).all():
        raise ValueError(f"{key}: give an array of the shape {shape} that holds True and False")
    return mask.astype(bool)


def _check_volume(volume: Any, more_material_helps: bool) -> None:
    if volume is None and more_material_helps:
        raise ValueError("volume: as more material helps, the full domain would win; give a share")
    if volume is not None and not (isinstance(volume, float | np.floating) and 0 < volume < 1):
        raise ValueError(f"volume: give a share between 0 and 1, or None, not {volume!r:.60}")


def _check_least_feature(width: int, volume: float | None, region: DesignRegion) -> None:
    if width == 1:
        return
    if width % 2 == 0 or width > min(region.shape):
        raise ValueError(f"least_feature: give an odd number that fits the shape, not {width}")
    if volume is not None or not region.designable.all():
        raise ValueError("least_feature: it needs volume=None, and no solid or void elements")


def _checked_hyperparameters(
    given: Mapping[str, Any], material: Interpolation | None
) -> dict[str, Hyperparameter]:
    for name, entry in given.items():
        if not isinstance(entry, Hyperparameter) or entry.start is None:
            raise ValueError(
                f"hyperparameters.{name}: give both.Hyperparameter(lower, upper, start)"
            )
        if name in _OUR_NAMES:
            raise ValueError(
                f"hyperparameters.{name}: that name is taken; choose another, or change one of "
                "our hyperparameters with `bounds` and `start`"
            )
        if material is None and name != "penal":
            raise ValueError(
                f"hyperparameters.{name}: nothing reads it; give a `material` that does"
            )
    return dict(given)


def _check_material(simulation: OutsideSimulation) -> None:
    """Trace it once, so that a mistake shows now and with its cause."""
    try:
        found = jax.eval_shape(
            lambda at: simulation.material(at, {}), simulation.region.domain * 1.0
        )
    except KeyError as error:
        raise ValueError(
            f"material: it reads y[{error}]; name that in `hyperparameters`"
        ) from error
    except Exception as error:
        raise ValueError(
            "material: it should be a function of the densities and y that returns one array, "
            f"written with jax.numpy; it raised {described(error)}"
        ) from error
    if found.dtype.kind != "f":
        raise ValueError(
            f"material: it returns {found.dtype} numbers; return real ones, and stack the real and "
            "the imaginary part of a complex material"
        )
