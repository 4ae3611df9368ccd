"""The outer landscapes of the beam."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.studies.figures.drawing import field, panels
from benchmarks.studies.figures.plates import plate
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import number

_SPAN = 6
"""Colours end at this multiple of a panel's least F, so that diverged corners hide nothing."""


def _landscapes(stored: Stored, design: str) -> Figure:
    data = {k.removeprefix(f"{design}_"): v for k, v in stored.data.items() if k.startswith(design)}
    path = np.stack([np.log10(data["path"][:, 0]), data["path"][:, 1]])
    figure, all_axes = panels(2, 3, width=3.9, height=3.0)
    titles = [
        f"(b) Step {k}, t = {t}" for k, t in zip(data["steps"], data["horizons"], strict=True)
    ]
    grids = zip(["(a) Static", *titles], [data["static"], *data["warm"]], strict=True)
    for axes, (title, grid) in zip(all_axes, grids, strict=False):
        levels = np.geomspace(grid.min(), min(grid.max(), _SPAN * grid.min()), 21)
        filled = axes.contourf(
            np.log10(data["lr"]), data["beta"], grid.T, levels, norm=LogNorm(), cmap="viridis",
            extend="max",
        )  # fmt: skip
        bar = figure.colorbar(filled, label="F")
        bar.set_ticks(levels[::5].tolist(), labels=[number(level) for level in levels[::5]])
        bar.ax.yaxis.set_minor_locator(NullLocator())
        axes.set(title=title, xlabel="log10 of the learning rate", ylabel="β")
    for axes, step in zip(all_axes[1:], data["steps"], strict=False):
        axes.plot(*path[:, : step + 1], color="white", linewidth=1)
        axes.plot(*path[:, step], "*", color="red", markersize=11, clip_on=False)
    field(all_axes[-1], data["density"], "The run's best design")
    return figure


@plate("landscapes", "landscape-cnn", 4)
def network(stored: Stored) -> Figure:
    """F on the CNN. (a) After a whole run from the fixed start, as BO sees it. (b) After t steps
    from where BOTH stands, with its path in white and its iterate as a star."""
    return _landscapes(stored, "cnn")


@plate("landscapes", "landscape-pixels", 13)
def pixels(stored: Stored) -> Figure:
    """The static and the warm-started landscapes on pixels."""
    return _landscapes(stored, "pixels")
