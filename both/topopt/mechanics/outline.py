"""The smooth outline of a plane part: the straightest line between the centres of its solid and
its empty elements. Each node of a staircase moves onto it along the diagonal of the nearest step.
"""

import numpy as np
from scipy import linalg, sparse

from both.topopt.mesh.structure import Structure

_ROUNDED = 3
"""The most elements at each end of a crest or a floor that are rounded off."""
_BARRIERS = np.geomspace(1e-2, 3e-7, 14)
"""The barrier parameter at each step of the interior point method."""
_KINK = 0.003
"""Beyond this curvature the line loses its stiffness. So a fillet does not bow the straight edge
beside it."""
_SUPPLE = 0.003
"""The share of its stiffness that the line keeps at any curvature."""
_BEND = np.array([1.0, -2.0, 1.0])
"""The second difference: from the moves of three nodes in a row to the curvature."""
_WALLS = np.array([[1], [-1]])
"""The signs of the upper and the lower bound on a move."""
_LEVEL_SPRING = 1e6
"""The stiffness that holds a node which keeps its level."""
_WEAK_SPRING = 1e-6
"""That which holds any other node, so that the matrix is regular."""


def outline(
    part: np.ndarray, structure: Structure, thin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's move; and the flat indices of the smooth nodes, each between its neighbours.

    Loads, supports, and corners that are no steps are not smooth. Nothing is rounded off
    at the `thin` nodes.
    """
    grid = structure.grid
    around = grid.around_nodes(part).reshape(4, -1)
    turn = around.sum(axis=0) - 2  # -1 at outer corners, 1 at inner ones
    size = around.shape[1]
    numbers = np.arange(size).reshape(grid.nodes)
    edges = [_edges(part.T, numbers.T), _edges(part, numbers)]
    node, other = np.hstack([*edges, *(each[::-1] for each in edges)])  # each edge, both ways

    def count(marked_edges: np.ndarray) -> np.ndarray:
        """For each node, how many of its edges are marked."""
        return np.bincount(node, marked_edges, size)

    # A step is a corner beside one that turns the other way, and beside none that turns its way.
    plain = np.bincount(node, minlength=size) == 2
    alike = count(turn[node] * turn[other] == 1) > 0
    unlike = count(turn[node] * turn[other] == -1) > 0
    step = unlike & ~alike
    movable = plain & ~structure.loads.any(axis=(0, -1)).ravel()
    fixed = structure.fixed.sum(axis=-1).ravel()
    free = fixed == 0
    rolls = fixed == 1
    # Where a free edge meets a line of rollers, the outline runs on, mirrored.
    mirror = movable & rolls & (turn < 0) & (count(rolls[other]) == 1) & (count(free[other]) == 1)
    smooth = (movable & ((turn == 0) | step) & free) | mirror
    order = np.argsort(node, kind="stable")
    sides = other[order][smooth[node[order]]].reshape(-1, 2)
    sides = np.where(mirror[smooth, None] & rolls[sides], sides[:, ::-1], sides)
    triples = np.c_[sides[:, 0], np.flatnonzero(smooth), sides[:, 1]]

    # A node inside a straight run takes the diagonal of the nearest step.
    diagonal = np.sign(around.T @ (2 * np.array(grid.corners) - 1))
    border = ~grid.around_nodes(structure.domain).all(axis=0).ravel()
    level = mirror.copy()
    for each in edges:
        nodes, first, last, before, after = _runs(each, (turn != 0) | ~plain)
        before, after = np.array([before, after]) + mirror[[first, last]] * (before + after)
        first, last = np.where(mirror[first], last, first), np.where(mirror[last], first, last)
        same = step[first] == step[last]
        nearest = np.where(np.where(same, before < after, step[first]), first, last)
        diagonal[nodes] = diagonal[nearest]
        # A crest, or the floor of a notch or a neck, keeps its level.
        floor = turn[first] + turn[last] > 0
        extreme = (turn[first] * turn[last] >= 0) & (same | border[nodes] | floor)
        middle = np.minimum(before, after) >= np.minimum((before + after) // 2, _ROUNDED)
        level[nodes] = extreme & (middle | thin[nodes])

    moves = np.zeros((size, 2))
    turn = turn * ~mirror
    between_smooth_nodes = triples[smooth[triples].all(axis=1), 1]
    if turn[between_smooth_nodes].any():
        moves[smooth] = _faired(triples, turn, level)[:, None] * diagonal[smooth]

    # A corner follows its sides.
    for across, each in zip((1, 0), edges, strict=True):
        end, beside = np.hstack([each, each[::-1]])
        follows = (movable & ~smooth & ~alike & (turn != 0))[end] & (turn[beside] == 0)
        moves[end[follows], across] = moves[beside[follows], across]
    return moves.reshape(*grid.nodes, 2), triples


def _faired(triples: np.ndarray, turn: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The moves of at most one half that leave the least squared curvature, by a primal-dual
    interior point method. The nodes are ordered so that its matrix is a narrow band."""
    nodes = triples[:, 1]
    count = len(triples)
    rows = np.searchsorted(nodes, triples[np.isin(triples, nodes).all(axis=1)])
    # The row `a` and the column `b` of each entry that three nodes in a row add to the matrix.
    a = np.repeat(rows, 3, axis=1).ravel()
    b = np.tile(rows, 3).ravel()
    graph = sparse.csr_array((np.ones(len(a)), (a, b)), (count, count))
    order = sparse.csgraph.reverse_cuthill_mckee(graph, True)
    place = np.argsort(order)
    bent = turn[nodes[rows[:, 1]]]
    a = place[a]
    b = place[b]
    rows = place[rows]
    entry = np.abs(a - b) * count + np.minimum(a, b)
    bands = np.abs(a - b).max() + 1
    products = np.outer(_BEND, _BEND).ravel() * np.where(a == b, 1, 0.5).reshape(-1, 9)
    springs = np.where(level[nodes[order]], _LEVEL_SPRING, _WEAK_SPRING)
    stiffness = np.ones((len(rows), 1))
    moves = np.zeros(count)
    forces = np.full((2, count), 2 * _BARRIERS[0])
    for barrier in _BARRIERS:
        room = 0.5 - _WALLS * moves
        walls = np.sum(forces / room, axis=0)
        band = np.bincount(entry, (stiffness * products).ravel(), bands * count).reshape(bands, -1)
        band[0] += springs + walls
        pull = walls * moves - barrier * np.sum(_WALLS / room, axis=0)
        pull -= np.bincount(rows.ravel(), (stiffness * bent[:, None] * _BEND).ravel(), count)
        wanted = linalg.solveh_banded(band, pull, lower=True, check_finite=False)
        forces = np.maximum((barrier + forces * _WALLS * (wanted - moves)) / room, forces / 10)
        moves = moves + (wanted - moves).clip(-0.8 * room[1], 0.8 * room[0])
        curvature = wanted[rows] @ _BEND + bent
        stiffness = _SUPPLE + 1 / (1 + (curvature[:, None] / _KINK) ** 2)
    return wanted[place].clip(-0.5, 0.5)


def _edges(part: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """The two nodes of each edge between solid and void that runs along the last axis, in order."""
    found = np.diff(part, axis=0, prepend=False, append=False)
    return np.array([numbers[:, :-1][found], numbers[:, 1:][found]])


def _runs(edges: np.ndarray, corner: np.ndarray) -> tuple[np.ndarray, ...]:
    """The nodes inside straight runs, the two ends of each one's run, and how far those are."""
    inside = np.flatnonzero(~corner[edges[0]])
    run = np.cumsum(corner[edges[0]])[inside] - 1
    start, end = (np.flatnonzero(corner[nodes])[run] for nodes in edges)
    return edges[0, inside], edges[0, start], edges[1, end], inside - start, end + 1 - inside
