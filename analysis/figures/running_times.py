"""The empirical distribution of running times, over runs and targets."""

from matplotlib.figure import Figure

from analysis.figures.canvas import Canvas, set_scales, short, steps
from analysis.figures.scales import Scale, cost_grid, covering
from analysis.stats.contest import Contest
from analysis.stats.targets import distribution
from analysis.text import number


def running_times(contest: Contest) -> Figure | None:
    scoring = contest.scoring
    scores = [scoring.ranking, *(score for score in scoring.beside if score.name == "objective")]
    scores = [score for score in scores if len(contest.targets(score))]
    if not scores:
        return None
    legend = {method: contest.style[method] for method in contest.ranks}
    title = f"{short(contest.title)}: solves to reach seven targets"
    canvas = Canvas(title, 1, len(scores), legend=legend)
    for place, score in enumerate(scores):
        levels = contest.targets(score)
        grid = cost_grid(contest, score, "charged")
        easiest, hardest = (number(score.shown(level)) for level in levels[[0, -1]])
        heading = f"{score.title} from {easiest} to {hardest}"
        axes = canvas.panel(0, place, "charged solves", "share of runs and targets", heading)
        for method, style in reversed(legend.items()):
            steps(axes, grid, distribution(contest.crossings(method, score), grid), style)
        set_scales(axes, covering(grid), Scale(-0.03, 1.03, False))
    return canvas.figure
