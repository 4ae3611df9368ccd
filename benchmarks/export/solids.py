"""Exact bodies in three dimensions, which manifold3d unites and cuts. Lengths are in elements."""

from collections.abc import Iterable

import numpy as np
from manifold3d import CrossSection, Manifold, Mesh64, OpType

from benchmarks.export.cavities import Cavity
from benchmarks.export.outline import polygon_loops
from both.problems.geometry.prisms import Prism
from both.problems.geometry.shells import CRACK, components


def meshed(corners: np.ndarray, triangles: np.ndarray) -> Manifold:
    """It raises `ManifoldError` unless every edge lies between two triangles."""
    mesh = Mesh64(np.array(corners, float, order="C"), np.array(triangles, np.uint64, order="C"))
    return Manifold(mesh.merge(CRACK))


def facets(body: Manifold) -> np.ndarray:
    mesh = body.to_mesh64()
    return np.asarray(mesh.vert_properties)[mesh.tri_verts]


def united(prisms: Iterable[Prism], mesh: tuple[int, ...], grown: float) -> Manifold:
    """Each is `grown` by so much, so that those which touch overlap."""
    bodies = []
    for prism in prisms:
        first, last = np.add(prism.ends, (-grown, grown)).clip(-1, mesh[prism.axis] + 1)
        section = CrossSection(polygon_loops(prism.outline.buffer(grown, join_style="mitre")))
        turn = np.eye(3, 4)[np.argsort([*prism.across, prism.axis])]
        bodies.append(section.extrude(last - first).translate((0, 0, first)).transform(turn))
    return Manifold.batch_boolean(bodies, OpType.Add)


def enveloped(shells: Iterable[tuple[np.ndarray, bool]]) -> Manifold:
    """From the facets of an STL's shells, the largest first, and whether each is a cavity."""
    whole = Manifold()
    for shell, cavity in shells:
        corners, index = np.unique(shell.reshape(-1, 3), axis=0, return_inverse=True)
        bodies = meshed(corners, index.reshape(-1, 3)).decompose()  # they may share faces
        body = Manifold.batch_boolean(bodies, OpType.Add).simplify(CRACK / 2)
        whole = whole - body if cavity else whole + body
    return whole


def symmetric(body: Manifold, mesh: tuple[int, ...], axes: tuple[int, ...]) -> Manifold:
    """Its upper half along each of the `axes`, with the mirror image of that half."""
    for axis in axes:
        normal = np.eye(3)[axis]
        half = body.trim_by_plane(normal, mesh[axis] / 2)
        body = half + half.mirror(normal).translate(mesh[axis] * normal)
    return body


def without_crumbs(body: Manifold) -> Manifold:
    """Without the sealed bubbles and the loose pieces that are smaller than an element."""
    corners, triangles, shell, volumes = _shells(body)
    sizes = np.abs(volumes)
    small = sizes < min(1 - CRACK, sizes.max(initial=0))
    return meshed(corners, triangles[~small[shell]]) if small.any() else body


def cavities(body: Manifold) -> list[Cavity]:
    """Its shells that face inward."""
    corners, triangles, shell, volumes = _shells(body)
    found = []
    for index in np.flatnonzero(volumes < 0):
        points = corners[triangles[shell == index].ravel()]
        found.append(Cavity(-volumes[index], points.min(axis=0), points.max(axis=0)))
    return found


def _shells(body: Manifold) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Its corners and triangles, each triangle's shell, and each shell's signed volume."""
    mesh = body.to_mesh64()
    corners = np.asarray(mesh.vert_properties)
    triangles = np.asarray(mesh.tri_verts, int)
    ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    shell = components(*ends, len(corners))[triangles[:, 0]]
    volumes = np.bincount(shell, np.linalg.det(corners[triangles]) / 6)
    return corners, triangles, shell, volumes
