"""From loose facets to the elements that they enclose. Lengths are in elements.

Facets that share edges form a shell, and the majority says which way it faces. Shells that face
outward are united. One that faces inward is a cavity if it lies within those, and otherwise a body
that is inside out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

_ASIDE = np.array([0.5 + 1.234e-5, 0.5 + 2.718e-5, 0.5])
"""Where in an element its ray runs: off the centre, which edges of facets often meet."""
CRACK = 0.01
"""A gap in the surface is no hole if its corners are this near, or its area this small."""
_BATCH = 400_000
"""The facets or crossings that are handled at once, which bounds the memory."""
_SAMPLES = (5, 5, 8)
"""The points along each axis of an element at which `covered` looks."""


class Enclosed(NamedTuple):
    """Which elements have their centre `inside`, and the numbers of shells that are in doubt.

    Each of the `facets` has its `shell`, and each shell a signed `volume`, and may be a `cavity`.
    """

    inside: np.ndarray
    inverted: int
    buried: int
    facets: np.ndarray
    shell: np.ndarray
    volume: np.ndarray
    cavity: np.ndarray

    def shells(self) -> Iterator[tuple[np.ndarray, bool]]:
        """The facets of each, facing outward, and whether it is a cavity. The largest is first."""
        for each in np.argsort(-np.abs(self.volume)):
            turn = 1 if self.volume[each] > 0 else -1
            yield self.facets[self.shell == each, ::turn], self.cavity[each]


class OpenSurfaceError(ValueError):
    """The surface has a hole at the place that is its argument."""


def enclosed(facets: np.ndarray, shape: tuple[int, ...]) -> Enclosed:
    """The elements of a mesh of this `shape` inside the facets, or else an `OpenSurfaceError`."""
    facets, shell = _shells(facets)
    volume = np.bincount(shell, np.concatenate([np.linalg.det(f) for f in _batches(facets)]))
    outward = volume * volume[np.abs(volume).argmax()] > 0
    owner, rays, first, last = _runs(facets, shell, shape)

    def depth(counted: np.ndarray) -> np.ndarray:
        """The sum over the shells around each element."""
        steps = np.zeros((shape[0] * shape[1], shape[2] + 1), np.int32)
        np.add.at(steps, (rays, first), counted[owner])
        np.subtract.at(steps, (rays, last), counted[owner])
        return steps.cumsum(axis=1, dtype=np.int32)[:, :-1]

    def holds(marked: np.ndarray) -> np.ndarray:
        """Whether each shell has a marked element in it."""
        sums = np.pad(marked, [(0, 0), (1, 0)]).cumsum(axis=1, dtype=np.int32)
        return np.bincount(owner, sums[rays, last] - sums[rays, first], len(volume)) > 0

    inverted = ~outward & holds(depth(1 * outward) == 0)
    total = depth(np.where(outward | inverted, 1, -1))
    buried = outward & holds(total > 1) & ~holds(total <= 1)
    return Enclosed(
        inside=(total > 0).reshape(shape),
        inverted=int(inverted.sum()),
        buried=int(buried.sum()),
        facets=facets,
        shell=shell,
        volume=volume,
        cavity=~(outward | inverted),
    )


def covered(facets: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The share of each element that lies within a closed surface which faces outward."""
    x, y, z = _SAMPLES
    steps = np.zeros((shape[0], shape[1], z * shape[2] + 1), np.int16)
    for _, ray, above, sign in _crossings(facets * _SAMPLES, tuple(shape * _SAMPLES)):
        across, along = np.divmod(ray, y * shape[1])
        np.subtract.at(steps, (across // x, along // y, above), sign)
    return steps.cumsum(axis=2, dtype=np.int16)[..., :-1].reshape(*shape, z).mean(axis=-1) / (x * y)


def _shells(facets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The facets, turned to agree with their neighbours, and the shell of each."""
    corners = _welded(facets)
    proper = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
    facets = facets[proper]
    corners = corners[proper]
    edge, uses = _edges(corners)
    # Of a facet that was written twice, keep one.
    repeated = (uses[edge] % 2).all(axis=1) & (uses[edge] > 2).all(axis=1)
    if repeated.any():
        _, once = np.unique(np.sort(corners[repeated], axis=1), axis=0, return_index=True)
        repeated[np.flatnonzero(repeated)[once]] = False
        facets = facets[~repeated]
        corners = corners[~repeated]
        edge, uses = _edges(corners)
    patch, flipped = _patches(facets, corners, edge, uses)
    # A patch has a rim where bodies share a face, and along cracks. Patches join at their rims.
    rim = np.flatnonzero(uses[edge].ravel() != 2)
    keys = patch[rim // 3].astype(np.int64) * len(uses) + edge.ravel()[rim]
    _, group, count = np.unique(keys, return_inverse=True, return_counts=True)
    facet, side = np.divmod(rim[count[group] % 2 == 1], 3)
    ends = np.stack([facets[facet, side], facets[facet, (side + 1) % 3]], axis=1).astype(float)
    ends[flipped[facet]] = ends[flipped[facet], ::-1]
    facets[flipped] = facets[flipped, ::-1]
    loop = _loops(ends, uses[edge[facet, side]] % 2 == 1)
    patches = patch.max() + 1
    joined = components(patch[facet], patches + loop, patches + len(loop))
    return facets, np.unique(joined[patch], return_inverse=True)[1].astype(np.int32)


def _welded(facets: np.ndarray) -> np.ndarray:
    """A number for each corner, which is the same where they are a two millionth apart."""
    keys = np.zeros(facets.shape[:2], np.int64)
    for along in np.moveaxis(facets, -1, 0):
        cells = ((along - along.min()) * (2**21 - 2.0) / np.ptp(along)).round()
        keys = (keys << 21) | cells.astype(np.int64)  # 21 bits for each axis
    return np.searchsorted(np.unique(keys), keys).astype(np.int32)


def _edges(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A number for each side of each facet, and how many facets have each."""
    following = np.roll(corners, -1, axis=1)
    lower = np.minimum(corners, following).astype(np.int64)
    keys = (lower << 31) | np.maximum(corners, following)
    _, edge, uses = np.unique(keys, return_inverse=True, return_counts=True)
    return edge.reshape(-1, 3).astype(np.int32), uses.astype(np.int32)


def _patches(
    facets: np.ndarray, corners: np.ndarray, edge: np.ndarray, uses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each facet's patch of neighbours, and whether it faces against most of that one's area.

    In the graph each facet stands twice, as it is and turned over. Those that agree are linked.
    """
    count = len(facets)
    sides = np.flatnonzero(uses[edge].ravel() == 2).astype(np.int32)
    one, other = sides[np.argsort(edge.ravel()[sides])].reshape(-1, 2).T
    against = count * (corners.ravel()[one] == corners.ravel()[other]).astype(np.int32)
    ours = np.r_[one // 3, one // 3 + count]
    theirs = np.r_[against, count - against]
    labels = components(ours, theirs + np.tile(other // 3, 2), 2 * count)
    own = labels[:count]
    turned = labels[count:]
    normals = (np.cross(f[:, 1] - f[:, 0], f[:, 2] - f[:, 0]) for f in _batches(facets))
    areas = np.concatenate([np.linalg.norm(each, axis=1) for each in normals])
    votes = np.bincount(own, areas, labels.max() + 1)
    flipped = np.where(votes[own] == votes[turned], own > turned, votes[own] < votes[turned])
    return np.minimum(own, turned), flipped


def _loops(ends: np.ndarray, unpaired: np.ndarray) -> np.ndarray:
    """Which rim each edge belongs to. Those that are `unpaired` must leave no area open."""
    points = ends.reshape(-1, 3)
    near = KDTree(points).query(points, 8, distance_upper_bound=CRACK)[1]
    own = np.arange(len(points))
    other_end = own ^ 1
    near = np.c_[np.where(near < len(points), near, own[:, None]), other_end]
    loop = components(own.repeat(near.shape[1]), near.ravel(), len(points))[::2]
    for turned in np.cross(ends[unpaired, 0], ends[unpaired, 1]).T:
        area = np.abs(np.bincount(loop[unpaired], turned)) / 2
        if area.max(initial=0) > CRACK:
            raise OpenSurfaceError(ends[loop == area.argmax()][0, 0])
    return loop


def components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """The component of each of `count` vertices, with links from `first` to `second`."""
    graph = sparse.coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _runs(facets: np.ndarray, shell: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """The stretches of the rays in z that lie in a shell: its number, the ray, and two ends."""
    facet, rays, above, sign = map(np.concatenate, zip(*_crossings(facets, shape), strict=True))
    keys = shell[facet].astype(np.int64) * shape[0] * shape[1] + rays
    order = np.lexsort((above, keys))
    keys = keys[order]
    above = above[order]
    winding = sign[order].cumsum()
    winding -= np.r_[0, winding][np.searchsorted(keys, keys)]
    within = (winding[:-1] != 0) & (keys[:-1] == keys[1:])
    owner, rays = np.divmod(keys[:-1][within], shape[0] * shape[1])
    return owner, rays, above[:-1][within], above[1:][within]


def _crossings(facets: np.ndarray, shape: tuple[int, ...]) -> Iterator[tuple[np.ndarray, ...]]:
    """Each facet that a ray meets, the ray, the first element above, and the facet's direction.

    Facets are cut along each row of rays, so a long thin one costs no more than its length.
    """
    yield (np.zeros(0, int),) * 4  # so that there is a batch even if no ray meets a facet
    along = facets[..., 0] - _ASIDE[0]
    for facet, x in _spanned(along.min(axis=1), along.max(axis=1), shape[0]):
        corners = facets[facet] - _ASIDE
        u, v = np.moveaxis(corners[:, 1:, :2] - corners[:, :1, :2], 1, 0)
        sign = np.sign(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]).astype(np.int8)
        ordered = np.take_along_axis(corners, corners[..., :1].argsort(axis=1), 1)
        a = ordered[:, 0]
        b = ordered[:, 1]
        c = ordered[:, 2]
        early = (x < b[:, 0])[:, None]
        one = _between(a, c, x, 0)
        other = _between(np.where(early, a, b), np.where(early, b, c), x, 0)
        ends = one[:, 1], other[:, 1]
        for cut, y in _spanned(np.minimum(*ends), np.maximum(*ends), shape[1]):
            above = np.ceil(_between(one[cut], other[cut], y, 1)[:, 2]).clip(0, shape[2])
            yield facet[cut], x[cut] * shape[1] + y, above.astype(np.int32), sign[cut]


def _between(first: np.ndarray, second: np.ndarray, at: np.ndarray, axis: int) -> np.ndarray:
    """The points on the lines from `first` to `second` that are `at` this place along `axis`."""
    share = (at - first[:, axis]) / (second - first)[:, axis]
    return np.asarray(first + share[:, None] * (second - first))


def _spanned(low: np.ndarray, high: np.ndarray, limit: int) -> Iterator[tuple[np.ndarray, ...]]:
    """In batches, each whole number from `low` up to `high`, with the index of its range."""
    first, last = (np.ceil(each).clip(0, limit).astype(int) for each in (low, high))
    ends = np.cumsum(last - first)
    for start in range(0, ends[-1], _BATCH):
        places = np.arange(start, min(start + _BATCH, ends[-1]))
        index = np.searchsorted(ends, places, "right")
        yield index, last[index] - (ends[index] - places)


def _batches(facets: np.ndarray) -> Iterator[np.ndarray]:
    return (facets[first : first + _BATCH].astype(float) for first in range(0, len(facets), _BATCH))
