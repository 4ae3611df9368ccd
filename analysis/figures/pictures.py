"""Designs as images, and which runs to show."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps

from analysis.figures.solids import exposed_faces, view
from analysis.stats.contest import Contest
from analysis.stats.scores import column
from analysis.text import number


class Design(NamedTuple):
    """One run's best design. Images are 8-bit, with material dark and the top row first."""

    run: str
    role: str
    caption: str
    gray: np.ndarray
    thresholded: np.ndarray


def designs(contest: Contest) -> dict[str, list[Design]]:
    """For each method with densities, its best, middle and worst run, or as many as it has."""
    found = {}
    for method in contest.ranks:
        runs = contest.best_to_worst(method)
        runs = runs[runs["objective"].notna()]
        roles = {len(runs) // 2: "middle", len(runs) - 1: "worst", 0: "best"}
        if len(runs) < 2:
            roles = dict.fromkeys(range(len(runs)), "only run")
        shown = []
        for place, role in sorted(roles.items()):
            run = runs.iloc[[place]]
            arrays = contest.results.arrays(run["run"].item())
            density = arrays.get("density", 0)
            if np.ndim(density) not in (2, 3):
                continue
            solid = arrays.get("solid", np.asarray(density) >= 0.5)
            score = contest.scoring.ranking
            caption = run["fault"].item() or number(score.shown(score.final(run).item()))
            if caption == "overstressed":
                caption = f"stress ratio {column(run, contest.scoring.limit).item():.3g}"
            images = _images(np.asarray(density), np.asarray(solid))
            shown.append(Design(run["run"].item(), role, caption, *images))
        if shown:
            found[method] = shown
    return found


def _images(density: np.ndarray, solid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In three dimensions: the mean density along z, as on an X-ray, and a shaded view."""
    if density.ndim == 2:
        return _image(density), _image(solid)
    shaded = view(exposed_faces(solid > 0.5), solid.shape, 320)
    through = Image.fromarray(_image(density.mean(axis=2)))
    through = ImageOps.pad(through, shaded.size, Image.Resampling.NEAREST, 255)
    return np.asarray(through), np.asarray(shaded)


def _image(field: np.ndarray) -> np.ndarray:
    levels = np.nan_to_num(np.asarray(field, float)).clip(0, 1)
    return np.ascontiguousarray(np.round(255 * (1 - levels)).astype(np.uint8).T[::-1])
