"""Domains from STL files as CAD programs and accidents write them."""

import warnings

import numpy as np
import pytest
import shapely
import trimesh

from benchmarks.export.given import given_by
from benchmarks.export.smooth_surface import Surface
from benchmarks.export.stl import write_stl
from both.problems.custom import Compliance
from both.problems.geometry.understood import assumptions
from both.settings.options import InputWarning


def box(*bounds):
    return trimesh.creation.box(bounds=np.reshape(bounds, (2, 3))).triangles.copy()


def binary(facets):
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(facets), process=False).export(None, "stl")


def text(facets, name="part"):
    loops = ("".join(f"vertex {x:e} {y:e} {z:e}\n" for x, y, z in facet) for facet in facets)
    body = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{body}endsolid {name}\n".encode()


BLOCK, CAVITY = box(0, 0, 0, 40, 20, 16), box(10, 6, 2, 30, 14, 14)[:, ::-1]
FOOT, LEG = box(0, 0, 0, 40, 10, 16), box(0, 0, 0, 10, 20, 16)


@pytest.fixture
def spec(tmp_path):
    def make(content, **keys):
        (file := tmp_path / f"{len(list(tmp_path.iterdir()))}.stl").write_bytes(content)
        held = [{"x": 0, "y": (0, 10), "z": (0, 16), "fix": "xyz"}]
        loads = [{"x": 40, "y": 0, "z": 8, "force": (0, -1, 0)}]
        keys = {"size": (40, 20, 16), "mesh": (20, 10, 8)} | keys
        return Compliance(mask=file, supports=held, loads=loads, **keys)

    return make


def elements(spec):
    with warnings.catch_warnings(action="error"):
        return int((spec.kinds() == 0).sum())


def cut(spec, folder, field=None):
    """The smooth shape of `field`, or of a full domain, as read from its STL; and any doubt."""
    with warnings.catch_warnings(action="ignore"):
        given = given_by(spec, spec.structure(), np.zeros(spec.mesh, bool), padded=True)
    shape = Surface(np.ones(spec.mesh) if field is None else field, given)
    write_stl(2 * shape.facets, folder / "cut.stl")
    part = trimesh.load_mesh(folder / "cut.stl")
    assert part.is_watertight and part.area_faces.min() > 0
    assert 8 * shape.covered(2).mean() * 1600 == pytest.approx(part.volume, rel=0.01)
    return part, given.doubt


@pytest.mark.parametrize(
    ("facets", "volume"),
    [
        (BLOCK[:, ::-1], 12800),
        (np.r_[BLOCK, BLOCK], 12800),
        (BLOCK + np.random.default_rng(0).normal(0, 1e-4, BLOCK.shape), 12800),
        (np.r_[box(0, 0, 0, 20, 20, 16), box(20, 0, 0, 40, 20, 16)], 12800),
        (np.r_[box(0, 0, 0, 40, 9.3, 16), LEG[:, ::-1]], 7664),
        (np.r_[BLOCK, box(10, 6, 2.5, 30, 14, 14)[:, ::-1], box(14, 8, 4, 18, 12, 8)], 11024),
    ],
    ids=range(6),
)
def test_the_part_is_cut_to_whatever_is_read(spec, tmp_path, facets, volume):
    part, doubt = cut(spec(binary(facets)), tmp_path)
    assert part.volume == pytest.approx(volume, rel=1e-3) and not doubt


def test_an_stl_that_cannot_cut_is_warned_of(spec, tmp_path):
    split = trimesh.Trimesh(BLOCK[0], [[0, 1, 2]]).subdivide().triangles
    assert "not cut to its STL" in cut(spec(binary(np.r_[BLOCK[1:], split])), tmp_path)[1]


@pytest.mark.parametrize("seed", range(3))
def test_any_shape_keeps_out_of_voids_and_has_no_crumbs(spec, tmp_path, seed):
    wedge, random = [(11.3, 20), (20.7, 4.1), (27, 20)], np.random.default_rng(seed)
    voids = [{"polygon": wedge}, {"circle": {"centre": (15, 5), "radius": 2.5, "axis": "x"}}]
    keys = {"void": voids, "solid": [{"x": (4, 30), "y": (2, 12), "z": (3, 8)}], "symmetry": "z"}
    field = random.normal(0.5, 0.6, (20, 10, 8))
    part, _ = cut(spec(binary(box(0, 0, 0, 40, 18.6, 16)), mask_scale=1, **keys), tmp_path, field)
    x, y, z = np.r_[part.vertices, part.triangles_center].T
    assert y.max() < 18.61 and np.hypot(y - 15, np.abs(z - 8) - 3).min() > 2.49
    assert not shapely.contains_xy(shapely.Polygon(wedge), x, y).any()
    assert min(abs(shell.volume) for shell in part.split(repair=False)) > 7.9


@pytest.mark.parametrize(
    "content",
    [
        binary(BLOCK) + b"\n",
        b"solid but binary".ljust(80) + binary(BLOCK)[80:] + b"\0" * 70,
        binary(BLOCK)[:80] + bytes(4) + binary(BLOCK)[84:],
        text(BLOCK, "frame_vertex_left outer loop"),
        text(BLOCK, "normal_bracket à 30°"),
        text(BLOCK).upper().replace(b"\n", b"\r\n"),
        text(BLOCK).replace(b"\n", b" ").replace(b".", b","),
        text(BLOCK, "router").replace(b"\n", b" "),
        (text(BLOCK[:5], "outer loop") + text(BLOCK[5:], "Outer wall")).replace(b"\n", b"\t"),
        text(BLOCK, "part\0\0\0"),
        text(BLOCK, "part".ljust(256, "\0")).replace(b"\n", b" "),
        text(BLOCK) + b"\0",
        text(BLOCK, "Lager \u4e0a").decode().encode("utf-16"),
        text(BLOCK).decode().encode("utf-16-be"),
        b"\xef\xbb\xbf" + text(BLOCK[:5]) + text(BLOCK[5:]),
        binary(BLOCK[:, ::-1]),
        binary(np.r_[BLOCK, BLOCK[:1], BLOCK[:1, [0, 0, 1]]]),
        binary(np.r_[BLOCK, BLOCK]),
        binary(BLOCK + np.random.default_rng(0).normal(0, 1e-4, BLOCK.shape)),
        binary(np.r_[box(0, 0, 0, 20, 20, 16), box(20, 0, 0, 40, 20, 16)]),
        binary(np.r_[BLOCK[1:], trimesh.Trimesh(BLOCK[0], [[0, 1, 2]]).subdivide().triangles]),
    ],
    ids=range(21),
)
def test_a_valid_block_is_read_in_silence(spec, content, capfd):
    assert elements(spec(content)) == 1600 and capfd.readouterr() == ("", "")


@pytest.mark.parametrize("flipped", [[], *([n] for n in range(0, 24, 3)), [1, 2, 13, 20]])
def test_a_cavity_survives_flipped_facets(spec, flipped):
    facets = np.r_[BLOCK, CAVITY]
    facets[flipped] = facets[flipped, ::-1]
    assert elements(spec(binary(facets))) == elements(spec(binary(facets[:, ::-1]))) == 1360


def test_a_bore_survives_flipped_facets(spec):
    tube = trimesh.creation.annulus(4, 8, segment=[(0, 8, 8), (40, 8, 8)], sections=16).triangles
    damaged = np.where(np.arange(len(tube))[:, None, None] % 7, tube, tube[:, ::-1])
    whole, mended = (spec(binary(facets), mask_scale=1).kinds() for facets in (tube, damaged))
    assert (whole == mended).all() and whole[0, 3, 3] != 0


def test_bodies_are_united_whichever_way_they_face(spec):
    assert elements(spec(binary(np.r_[FOOT, LEG]))) == 1000
    assert elements(spec(binary(np.r_[BLOCK, CAVITY, box(14, 8, 4, 18, 12, 8)]))) == 1368
    for facets in (np.r_[FOOT, LEG[:, ::-1]], np.r_[FOOT[:, ::-1], LEG]):
        with pytest.warns(InputWarning, match="inside out"):
            assert (spec(binary(facets)).kinds() == 0).sum() == 1000
    with pytest.warns(InputWarning, match="a cavity must face inward"):
        assert (spec(binary(np.r_[BLOCK, CAVITY[:, ::-1]])).kinds() == 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_tilted_shape_holds_the_centres_behind_all_its_faces(spec, seed):
    hull = trimesh.convex.convex_hull(np.random.default_rng(seed).uniform(0, (40, 20, 16), (30, 3)))
    centres = 2 * np.moveaxis(np.indices((20, 10, 8)), 0, -1)[..., None, :] + 1
    behind = np.sum((centres - hull.triangles_center) * hull.face_normals, axis=-1) < 0
    kinds = spec(binary(hull.triangles), mask_scale=1).kinds()
    assert ((kinds == 0) == behind.all(axis=-1)).all()


def test_a_fitted_shape_is_warned_of_and_can_keep_its_place(spec):
    cube, domain = binary(box(2, 2, 2, 38, 38, 38)), {"size": (40,) * 3, "mesh": (20,) * 3}
    with pytest.warns(InputWarning, match=r"scaled by 1.111. .* write mask_scale = 1"):
        assert (spec(cube, **domain).kinds() == 0).sum() == 8000
    assert elements(kept := spec(cube, mask_scale=1, **domain)) == 5832
    assert "x 2 to 38, y 2 to 38, z 2 to 38, at a scale of 1" in assumptions(kept)[0]


def test_the_advice_on_origin_and_units_works(spec):
    centred = binary(box(-20, -8, -8, 20, 8, 8))
    advice = (
        r"\(-20, -8, -8\).*mask_origin = \[-20, -8, -8\].*\[20, 8, 8\] and size = \[40, 16, 16\]"
    )
    with pytest.raises(ValueError, match=advice):
        spec(centred).kinds()
    assert elements(spec(centred, mask_origin=(-20, -8, -8))) == 1280
    with pytest.warns(InputWarning, match="mask_origin"):
        assert (spec(centred, mesh=(20, 8, 8), size=(40, 16, 16)).kinds() == 0).all()
    for unit in (1000, 25.4, 0.001):
        foreign = binary(box(0, 0, 0, 40, 12, 16) / unit)
        with pytest.raises(ValueError, match=f"other units.*mask_scale = {unit}"):
            spec(foreign).kinds()
        assert elements(spec(foreign, mask_scale=unit)) == 960


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (binary(BLOCK)[:-30], "counts 12 facets, but its length of 654 bytes holds only 11"),
        (text(BLOCK)[:-60], "three corners, or is cut off"),
        (text(BLOCK, "router\0").replace(b"\n", b" ")[:-60], "three corners, or is cut off"),
        (text(BLOCK).replace(b"4.000000e+01", b"nan"), "not a finite number"),
        (b"", "holds no solid"),
        *((binary(np.delete(BLOCK, n, 0)), "holes in its surface, one at") for n in (0, 3, 11)),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused_with_the_cause(spec, content, cause):
    with pytest.raises(ValueError, match=cause):
        spec(content).kinds()
