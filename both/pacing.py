"""Limits that keep a short-sighted tuner from running ahead of the usual continuation."""

from __future__ import annotations

from both.space import Space

RAMP_END = 0.85
"""The share of a run after which the limits stand still."""


def ramps(space: Space) -> dict[str, tuple[float, float]]:
    """The problem's ramps, and one for the learning rate: from half its usual value to a 20th."""
    found = {name: ramp for name in space.tuned if (ramp := space[name].ramp)}
    if "lr" in space.tuned and (usual := space["lr"].usual):
        found.setdefault("lr", (usual / 2, usual / 20))
    return found


def limits(space: Space, progress: float, pinned: bool = False) -> dict[str, tuple[float, float]]:
    """Lower and upper limits after this share of a run: anywhere but ahead of the ramp.

    A short horizon always prefers a sharper projection, a smaller radius and a smaller step right
    now, and so freezes the first layout that it finds. If `pinned`, both limits are on the ramp.
    """
    share, found = min(progress / RAMP_END, 1.0), {}
    for name, (first, last) in ramps(space).items():
        entry = space[name]
        edge = entry.clip(first * (last / first) ** share)
        free = (entry.lower, edge) if first < last else (edge, entry.upper)
        found[name] = (edge, edge) if pinned else free
    return found
