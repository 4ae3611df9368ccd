"""The design domain, read from a closed surface in an STL file."""

import io
import warnings
from pathlib import Path

import numpy as np

from benchmarks.problems.regions import shown
from both.topopt.grid import Grid

MOST_BYTES = 100_000_000
_ASIDE = np.array([0.5 + 1.234e-5, 0.5 + 2.718e-5])
"""Where in an element its ray runs: off the centre, which edges of facets often meet."""


def is_stl(path: Path) -> bool:
    """By its name, or by its content, as a result folder keeps files under their hash."""
    if path.suffix or not path.is_file():
        return path.suffix.lower() == ".stl"
    with path.open("rb") as stream:
        return not stream.read(4).startswith((b"\x89PNG", b"\xff\xd8"))


def read_stl(path: Path, grid: Grid) -> np.ndarray:
    """Which elements have their centre inside.

    A shape with the proportions of the mesh is fitted to it. Another keeps its own coordinates.
    """
    if grid.axes != 3:
        raise ValueError("mask: an STL needs three numbers in `mesh`; in the plane, use a picture")
    facets = _facets(path)
    low, sides = facets.min(axis=(0, 1)), np.ptp(facets, axis=(0, 1))
    counts = sides * max(grid.shape) / sides.max()
    if (np.abs(counts - grid.shape) < 1).all():
        facets = (facets - low) / sides * grid.shape
    elif (facets := facets / grid.spacing).min() < -0.5 or (facets - grid.shape).max() > 0.5:
        raise ValueError(
            f"mask: '{path.name}' measures {' x '.join(f'{side:.6g}' for side in sides)}, and "
            "neither lies inside the mesh nor has its proportions; "
            f"mesh = {shown(counts.round().clip(1))} would fit"
        )
    if not (inside := _inside(facets, grid.shape)).any():
        raise ValueError(f"mask: '{path.name}' holds no element's centre; use a finer mesh")
    return inside


def _facets(path: Path) -> np.ndarray:
    import trimesh

    try:
        if path.stat().st_size > MOST_BYTES:
            raise ValueError(f"it is over the limit of {MOST_BYTES // 10**6} MB")
        content = path.read_bytes()
        binary = len(content) == 84 + 50 * int.from_bytes(content[80:84], "little")
        content = content if binary else content.decode("ascii", "ignore").encode()
        with warnings.catch_warnings(action="ignore"):
            shape = trimesh.load_mesh(io.BytesIO(content), "stl")
        if not len(shape.faces) or not shape.extents.all():
            raise ValueError("it holds no solid")
    except FileNotFoundError:
        raise ValueError(f"mask: there is no file '{path}'") from None
    except (OSError, ValueError, IndexError) as error:
        raise ValueError(f"mask: '{path}' cannot be read as an STL: {error}") from None
    edges = shape.edges_sorted[np.diff(shape.edges_sorted).ravel() > 0]
    if (np.unique(edges, axis=0, return_counts=True)[1] % 2).any():
        raise ValueError(f"mask: '{path.name}' has holes in its surface; export a closed solid")
    if not shape.is_winding_consistent:
        shape.fix_normals()
    return np.asarray(shape.triangles)


def _inside(facets: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """By the winding number along rays in z, so that bodies may overlap."""
    flat = facets[..., :2] - _ASIDE
    first = np.ceil(flat.min(axis=1)).clip(0, shape[:2]).astype(int)
    sides = np.ceil(flat.max(axis=1)).clip(0, shape[:2]).astype(int) - first
    counts = sides.prod(axis=1)
    facet = np.repeat(np.arange(len(facets)), counts)
    within = np.arange(len(facet)) - np.repeat(np.cumsum(counts) - counts, counts)
    rays = first[facet] + np.stack(np.divmod(within, sides[facet, 1]), axis=1)
    a, b = (np.roll(flat[facet] - rays[:, None], -turn, axis=1) for turn in (1, 2))
    areas = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    hit = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
    heights = (areas * facets[facet, :, 2])[hit].sum(axis=1) / areas[hit].sum(axis=1)
    crossings = np.zeros((*shape[:2], shape[2] + 1), int)
    above = np.ceil(heights - 0.5).clip(0, shape[2]).astype(int)
    np.add.at(crossings, (*rays[hit].T, above), np.sign(areas[hit, 0]).astype(int))
    return crossings.cumsum(axis=2)[..., :-1] != 0
