"""Holding a simulator's gradient against differences of its values."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from both.settings.options import warn
from both.simulators.calls import Simulator
from both.simulators.differentiable import nudged

_DIRECTIONS = 4
"""The random directions in which the gradient is checked."""
_DENSITY_STEPS = (1e-4, 1e-2, 1e-1)
"""The changes of density that are tried in turn. A noisy value needs a long one."""
_TOLERANCE = 0.02
"""The relative error up to which a derivative counts as right."""
_DIFFERENCE_STEPS = (1e-4, 1e-3, 1e-2, 3e-2)
"""The steps for the second derivative that are tried in turn."""
_GOOD_CURVATURE = 0.005
"""The relative error of the second derivative at which no longer step is tried."""
_POOR_CURVATURE = 0.05
"""That from which the user is warned."""
_WAVES = 8
"""A random field is smoothed over this share of each side, as one in so many."""


def random_field(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """A smooth field between -1 and 1 that has no symmetry."""
    noise = ndimage.gaussian_filter(random.normal(size=shape), [side / _WAVES for side in shape])
    return noise / np.abs(noise).max()


def check_gradient(
    simulator: Simulator, material: Callable[[np.ndarray], np.ndarray], density: np.ndarray
) -> None:
    """Raise a `ValueError` that names the likely mistake if the gradient at `density` is wrong.

    The differences are taken between the materials of nearby densities, which a run could meet.
    """
    value, gradient = simulator.value_and_gradient(material(density))
    if np.isnan(value):
        raise ValueError(f"at a gray design, {simulator.trouble}")
    random = np.random.default_rng(1)
    directions = [random_field(density.shape, random) for _ in range(_DIRECTIONS)]
    attempts = []
    for step in _DENSITY_STEPS:
        pairs = [(material(density + step * d), material(density - step * d)) for d in directions]
        changes = np.array([(ahead - behind).ravel() for ahead, behind in pairs])
        rises = np.array([simulator.value(a) - simulator.value(b) for a, b in pairs])
        if _agrees(changes @ gradient.ravel(), rises):
            return
        attempts.append((changes, rises))
    mistakes = [_mistake(gradient, changes, rises) for changes, rises in attempts]
    unknown = (
        "return the derivative by the simulator's own argument, of the value that it returns, and "
        "tighten any iterative solver"
    )
    raise ValueError(
        "the simulator's gradient does not agree with differences of its value: "
        + next(filter(None, mistakes), unknown)
    )


def check_value_alone(simulator: Simulator, material: np.ndarray) -> None:
    """Raise a `ValueError` unless the function for the value alone gives the simulator's value."""
    value, gradient = simulator.value_and_gradient(material)
    alone = simulator.value(material)
    if not abs(alone - value) <= 1e-3 * np.abs(gradient * material).sum():
        raise ValueError(f"value: it gives {alone:.6g} where the simulator gives {value:.6g}")


def calibrate(simulator: Simulator, material: np.ndarray, gradient: np.ndarray) -> None:
    """Choose the shortest difference step that the noise allows, unless one is chosen."""
    if simulator.chosen_step is None:
        simulator.chosen_step, error = _best_step(simulator, material, gradient)
        if error > _POOR_CURVATURE:
            warn(f"{_noisy(error)}, whatever the step; {_LESS_NOISE}")


def check_curvature(simulator: Simulator, material: np.ndarray) -> None:
    """Warn if the difference step does not suit the gradient at `material`."""
    _, gradient = simulator.value_and_gradient(material)
    error = _curvature_error(simulator, material, gradient, simulator.difference_step)
    if error > _POOR_CURVATURE:
        step, least = _best_step(simulator, material, gradient)
        remedy = f"give difference_step={step:g}" if least <= _POOR_CURVATURE else _LESS_NOISE
        warn(f"{_noisy(error)}; {remedy}")


_LESS_NOISE = "tighten the solver's tolerance, or use a tuner that takes no hypergradient"


def _noisy(error: float) -> str:
    return f"the simulator's gradient is so noisy that BOTH's second derivative is {error:.0%} off"


def _best_step(
    simulator: Simulator, material: np.ndarray, gradient: np.ndarray
) -> tuple[float, float]:
    errors = {}
    for step in _DIFFERENCE_STEPS:
        errors[step] = _curvature_error(simulator, material, gradient, step)
        if errors[step] <= _GOOD_CURVATURE:
            break
    best = min(errors, key=errors.__getitem__)
    return best, errors[best]


def _curvature_error(
    simulator: Simulator, material: np.ndarray, gradient: np.ndarray, step: float
) -> float:
    """How far a forward and a backward difference of the gradient disagree. It takes two calls."""
    direction = material * np.random.default_rng(0).normal(size=material.shape)
    sides = (np.asarray(nudged(material, side * direction, step)[0]) for side in (1, -1))
    ahead, behind = (simulator.value_and_gradient(side)[1] for side in sides)
    size = np.linalg.norm(material * (ahead - behind))
    # A value that is nearly linear has no second derivative to speak of.
    size += 0.1 * step * np.linalg.norm(material * gradient)
    error = np.linalg.norm(material * (ahead + behind - 2 * gradient)) / (size or 1.0)
    return float(np.nan_to_num(error, nan=np.inf))


def _agrees(predicted: np.ndarray, rises: np.ndarray) -> bool:
    return bool(np.linalg.norm(predicted - rises) <= _TOLERANCE * np.linalg.norm(rises))


def _mistake(gradient: np.ndarray, changes: np.ndarray, rises: np.ndarray) -> str:
    """The common one that would explain the differences, if any does."""
    predicted = changes @ gradient.ravel()
    if _agrees(-predicted, rises):
        return "it has the wrong sign; negate it"
    factor = predicted @ rises / (predicted @ predicted or 1.0)
    if factor and _agrees(factor * predicted, rises):
        return f"it has the wrong scale; multiply it by {factor:.3g}"
    for how, rearranged in _rearrangements(gradient):
        if _agrees(changes @ rearranged.ravel(), rises):
            return f"its entries are in the wrong order; return gradient{how}"
    return ""


def _rearrangements(gradient: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """What mixing up axes makes of an array, each with the code that does it."""
    shape = gradient.shape
    for order in itertools.permutations(range(gradient.ndim)):
        if np.transpose(gradient, order).shape == shape:
            yield f".transpose{order}", gradient.transpose(order)
    yield f'.ravel().reshape({shape}, order="F")', gradient.ravel().reshape(shape, order="F")
    yield f'.ravel(order="F").reshape({shape})', gradient.ravel(order="F").reshape(shape)
    for axis in range(gradient.ndim):
        yield f"[{':, ' * axis}::-1]", np.flip(gradient, axis)
