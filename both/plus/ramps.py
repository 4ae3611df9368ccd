"""The usual continuation: values on its ramps, or limits that keep a tuner behind them."""

from collections.abc import Collection, Mapping

import numpy as np

from both.space import Space, Values

RAMP_END = 0.85
"""The share of a run after which the `limits` stand still."""
SHAPED_FROM = 0.4
"""The share of a continuation before which the design is too gray for `F` to say anything."""
_JOINED = 0.1
"""The share of a run by which a value that starts elsewhere has joined its ramp."""


def on_ramps(
    space: Space,
    names: list[str],
    progress: float,
    start: Mapping[str, float],
    ended: Collection[str] = (),
) -> Values:
    """The `names` on their ramps, after this share of a run. Those in `ended` are at the end."""
    values = {}
    for name in names:
        entry = space[name]
        if not entry.ramp:
            continue
        first, last = entry.ramp
        share = 1.0 if name in ended else float(np.interp(progress, entry.during, (0, 1)))
        if entry.log or name == "beta":
            value = first * (last / first) ** share
        else:
            value = first + share * (last - first)
        value += (start.get(name, first) - first) * max(1 - progress / _JOINED, 0)
        values[name] = np.full(entry.shape, entry.clip(value))
    return values


def limits(space: Space, progress: float, pinned: bool = False) -> dict[str, tuple[float, float]]:
    """Lower and upper limits after this share of a run: the part of each ramp that is behind it.

    A short horizon always prefers a sharper projection, a smaller radius and a smaller step right
    now, and so freezes the first layout that it finds. Far behind a ramp, a uniform gray sheet is
    a local minimum. The learning rate has only a floor, which sinks from half its usual value to
    a 20th. If `pinned`, both limits are on the ramp.
    """
    share, found = min(progress / RAMP_END, 1.0), {}
    for name in space.tuned:
        entry = space[name]
        if entry.ramp:
            first, last = entry.ramp
            behind = entry.clip(first)
        elif name == "lr" and entry.usual:
            first, last, behind = entry.usual / 2, entry.usual / 20, entry.upper
        else:
            continue
        edge = entry.clip(first * (last / first) ** share)
        found[name] = (edge, edge) if pinned else (min(behind, edge), max(behind, edge))
    return found
