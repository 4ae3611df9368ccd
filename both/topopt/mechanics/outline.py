"""The smooth outline of a plane part: the straightest line between the centres of its solid and
its empty elements. Each node of a staircase moves onto it along the diagonal of the nearest step.
"""

import numpy as np
from scipy import linalg, sparse

from both.topopt.mesh.structure import Structure

_ROUNDED = 3
"""The most elements at each end of a crest or a floor that are rounded off."""
_BARRIERS = np.geomspace(1e-2, 3e-7, 14)
_KINK, _SUPPLE = 0.003, 0.003
"""Beyond this curvature the line loses its stiffness, down to this share. So a fillet does not
bow the straight edge beside it."""
_BEND, _WALLS = np.array([1.0, -2.0, 1.0]), np.array([[1], [-1]])


def outline(
    part: np.ndarray, structure: Structure, thin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's move; and the flat indices of the smooth nodes, each between its neighbours.

    Loads, supports, and corners that are no steps are not smooth. Nothing is rounded off
    at the `thin` nodes.
    """
    grid = structure.grid
    around = grid.around_nodes(part).reshape(4, -1)
    turn, size = around.sum(axis=0) - 2, around.shape[1]  # -1 at outer corners, 1 at inner ones
    numbers = np.arange(size).reshape(grid.nodes)
    edges = [_edges(part.T, numbers.T), _edges(part, numbers)]
    node, other = np.hstack([*edges, *(each[::-1] for each in edges)])
    plain = np.bincount(node, minlength=size) == 2
    alike, unlike = (np.bincount(node, turn[node] * turn[other] == s, size) > 0 for s in (1, -1))
    step, movable = unlike & ~alike, plain & ~structure.loads.any(axis=(0, -1)).ravel()
    fixed = structure.fixed.sum(axis=-1).ravel()
    free, rolls = fixed == 0, fixed == 1
    rolling, loose = (np.bincount(node, each[other], size) == 1 for each in (rolls, free))
    mirror = movable & rolls & (turn < 0) & rolling & loose  # the outline runs on, mirrored
    smooth = movable & ((turn == 0) | step) & free | mirror
    order = np.argsort(node, kind="stable")
    sides = other[order][smooth[node[order]]].reshape(-1, 2)
    sides = np.where(mirror[smooth, None] & rolls[sides], sides[:, ::-1], sides)
    triples = np.c_[sides[:, 0], np.flatnonzero(smooth), sides[:, 1]]

    diagonal = np.sign(around.T @ (2 * np.array(grid.corners) - 1))
    border, level = ~grid.around_nodes(structure.domain).all(axis=0).ravel(), mirror.copy()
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
    moves, turn = np.zeros((size, 2)), turn * ~mirror
    if turn[triples[smooth[triples].all(axis=1), 1]].any():
        moves[smooth] = _faired(triples, turn, level)[:, None] * diagonal[smooth]
    for across, each in zip((1, 0), edges, strict=True):  # a corner follows its sides
        end, beside = np.hstack([each, each[::-1]])
        follows = (movable & ~smooth & ~alike & (turn != 0))[end] & (turn[beside] == 0)
        moves[end[follows], across] = moves[beside[follows], across]
    return moves.reshape(*grid.nodes, 2), triples


def _faired(triples: np.ndarray, turn: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The moves of at most one half that leave the least squared curvature, by a primal-dual
    interior point method. The nodes are ordered so that its matrix is a narrow band."""
    nodes, count = triples[:, 1], len(triples)
    rows = np.searchsorted(nodes, triples[np.isin(triples, nodes).all(axis=1)])
    a, b = np.repeat(rows, 3, axis=1).ravel(), np.tile(rows, 3).ravel()
    graph = sparse.csr_array((np.ones(len(a)), (a, b)), (count, count))
    order = sparse.csgraph.reverse_cuthill_mckee(graph, True)
    place, bent = np.argsort(order), turn[nodes[rows[:, 1]]]
    a, b, rows = place[a], place[b], place[rows]
    entry, bands = np.abs(a - b) * count + np.minimum(a, b), np.abs(a - b).max() + 1
    products = np.outer(_BEND, _BEND).ravel() * np.where(a == b, 1, 0.5).reshape(-1, 9)
    springs, stiffness = np.where(level[nodes[order]], 1e6, 1e-6), np.ones((len(rows), 1))
    moves, forces = np.zeros(count), np.full((2, count), 2 * _BARRIERS[0])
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
        stiffness = _SUPPLE + 1 / (1 + ((wanted[rows] @ _BEND + bent)[:, None] / _KINK) ** 2)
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
