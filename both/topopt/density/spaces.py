"""The hyperparameters of a density problem in each of its forms, from those of the gray one."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from both.optimizers.classical import Classical
from both.optimizers.multipliers import Multipliers
from both.space import Hyperparameter, Space
from both.topopt.density.chain import WIDTH_RADIUS
from both.topopt.formulations.base import Formulation, Thresholded

LEAST_RADIUS = 1.5
"""The lower bound of the filter radius, unless a problem needs a larger one."""
SHARPEST = 64.0
"""The upper bound of beta. A move limit lets an optimizer sharpen further than Adam can."""
_LAST_BETA = 32.0
"""Where the usual ramp of beta ends under a move limit."""


def with_least_width(space: Space, width: int) -> Space:
    """`space` with the filter radius that a least width of so many elements needs."""
    if width == 1:
        return space
    least = WIDTH_RADIUS * width
    ramp = space["rmin"].ramp and (1.25 * least, least)
    radius = Hyperparameter(least, 2 * least, least, ramp=ramp)
    return Space({**space.hyperparameters, "rmin": radius}, space.tuned)


def for_optimizer(kind: type[Classical], space: Space, formulation: Formulation) -> Space:
    """`space` with that optimizer's own hyperparameters in place of those of another."""
    kept = ("beta", "rmin", *formulation.hyperparameter_names)
    entries = {name: entry for name, entry in space.hyperparameters.items() if name in kept}
    tuned = [*kind.hyperparameters, *(name for name in space.tuned if name in entries)]
    # A constant beta as high as Adam's usual one makes optimality criteria oscillate.
    beta = replace(entries["beta"], usual=None)
    if beta.ramp and beta.ramp[1] == beta.upper < _LAST_BETA:  # unless bounds cut the usual ramp
        beta = replace(beta, upper=SHARPEST, ramp=(beta.ramp[0], _LAST_BETA))
    entries = _as_logarithms(entries | {"beta": beta}, entries)
    return Space(kind.hyperparameters | entries, tuple(tuned))


def with_fields(gray: Space, thresholded: Thresholded) -> Space:
    """Only the fields are tuned. What `gray` tunes follows its ramp, inside its bounds."""
    entries = {
        name: replace(entry, shape=(), ramp=None) for name, entry in gray.hyperparameters.items()
    }
    for name, (ends, during) in thresholded.ramps(gray).items():
        if name in gray.tuned:
            first, last = entries[name].clip(ends).tolist()
            entries[name] = replace(entries[name], ramp=(first, last), during=during)
    entries |= thresholded.relaxations()
    scheduled = tuple(name for name, entry in entries.items() if entry.ramp)
    fields = thresholded.fields()
    return Space(entries | fields, tuple(fields), scheduled)


def with_scalars(space: Space, tuned: Iterable[str], thresholded: Thresholded) -> Space:
    """`space` with one value in place of each field. That is tuned if it is a logarithm."""
    scalars = thresholded.scalars()
    tuned = (*tuned, *(name for name, entry in scalars.items() if entry.log))
    entries = _for_any_tuner({**space.hyperparameters, **scalars}, tuned)
    return Space(entries, tuned, tuple(thresholded.relaxations()))


def with_multipliers(space: Space, tuned: Collection[str]) -> Space:
    """`space` with its fields left to the multipliers, whose settings are tuned too."""
    settings = Multipliers.hyperparameters
    entries = _for_any_tuner(dict(space.hyperparameters), tuned)
    scheduled = tuple(name for name in space.scheduled if name not in tuned)
    return Space(entries | settings, (*tuned, *settings), scheduled)


def within(gray: Space, formed: Space) -> Space:
    """`gray` with the bounds, starts and tuned names that a thresholded form has been given."""
    shared = {name: formed[name] for name in gray.hyperparameters if name in formed}
    return gray.changed(
        tune=[name for name in formed.tuned if name in shared] or None,
        bounds={name: (entry.lower, entry.upper) for name, entry in shared.items()},
        start={name: entry.start for name, entry in shared.items() if entry.start is not None},
    )


def _for_any_tuner(
    entries: dict[str, Hyperparameter], tuned: Collection[str]
) -> dict[str, Hyperparameter]:
    beta = replace(entries["beta"], usual=None)  # the cut does the sharpening
    return _as_logarithms(entries | {"beta": beta}, tuned)


def _as_logarithms(
    entries: dict[str, Hyperparameter], names: Collection[str]
) -> dict[str, Hyperparameter]:
    """With those of `names` that are positive tuned as logarithms."""
    return {
        name: replace(entry, log=True) if name in names and entry.lower > 0 else entry
        for name, entry in entries.items()
    }
