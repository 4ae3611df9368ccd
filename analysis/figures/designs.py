"""The designs of each method, gray beside thresholded."""

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from analysis.figures import pictures
from analysis.figures.canvas import short
from analysis.stats.contest import Contest

_GAP = 0.06
"""The room between the gray and the thresholded picture. All lengths here are in inches."""
_CAPTION = 0.3
"""The room above a row of pictures, for their captions."""
_MARGIN = 0.2
"""The room right of a pair of pictures, and below the last row."""
_HEADING = 0.4
"""The room for the title of the figure."""


def designs(contest: Contest) -> Figure | None:
    """A row per method, with its best, middle and worst run."""
    found = pictures.designs(contest)
    if not found:
        return None
    high, wide = next(iter(found.values()))[0].gray.shape
    inches = min(1.8 / wide, 1.15 / high)
    width, height = wide * inches, high * inches
    pair = max(2 * width + _GAP, 2.2) + _MARGIN
    called = {method: short(contest.style[method].name or method) for method in found}
    names = 0.55 + 0.085 * max(map(len, called.values()))
    title = f"{short(contest.title)}: gray beside thresholded, by {contest.scoring.ranking.title}"
    across = max(names + pair * max(map(len, found.values())), 0.4 + 0.088 * len(title))
    down = _HEADING + len(found) * (_CAPTION + height) + _MARGIN
    figure = Figure((across, down))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.text(0.15, 0.12, title, va="top", weight="bold")
    for row, (method, shown) in enumerate(found.items()):
        top = _HEADING + _CAPTION + row * (_CAPTION + height)
        style = contest.style[method]
        axes.plot(0.22, top + height / 2, marker=style.marker, color=style.colour, markersize=7)
        weight = "bold" if style.highlighted else "normal"
        axes.text(0.38, top + height / 2, called[method], va="center", weight=weight)
        for place, design in enumerate(shown):
            left = names + place * pair
            axes.text(left, top - 0.05, f"{design.role}: {design.caption}", size="small")
            for x, image in ((left, design.gray), (left + width + _GAP, design.thresholded)):
                extent = (x, x + width, top + height, top)
                axes.imshow(image, "gray", vmin=0, vmax=255, extent=extent, interpolation="none")
                axes.add_artist(Rectangle((x, top), width, height, fill=False, ec="#ccc", lw=0.5))
    axes.set(xlim=(0, across), ylim=(down, 0))
    return figure
