import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh
from matplotlib.path import Path as Polygon
from PIL import Image
from scipy import ndimage
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from benchmarks.export import export

RANDOM = np.random.default_rng(0)
SHAPES = {
    "one element": np.ones((1, 1), bool),
    "ring": np.pad(np.zeros((2, 1), bool), 1, constant_values=True),
    "diagonal": np.eye(3, dtype=bool),
    "checkerboard": np.indices((5, 4)).sum(axis=0) % 2 == 1,
    **{f"noise {share}": RANDOM.random((17, 11)) < share for share in (0.3, 0.5, 0.8)},
}


def stored(folder, **arrays):
    np.savez_compressed(folder / "design.npz", **arrays)
    return folder


def area(solid):
    """The elements and four slivers for each contact at a corner, less where two slivers meet."""
    a, b, c, d = solid[:-1, :-1], solid[1:, 1:], solid[1:, :-1], solid[:-1, 1:]
    contact = (a == b) & (c == d) & (a != c)
    neighbours = np.sum(contact[1:] & contact[:-1]) + np.sum(contact[:, 1:] & contact[:, :-1])
    return solid.sum() + contact.sum() / 4 - neighbours / 64


@pytest.mark.parametrize("solid", SHAPES.values(), ids=SHAPES)
def test_the_stl_is_watertight(tmp_path, solid):
    export(stored(tmp_path, density=0.9 * solid), tmp_path / "part.stl", thickness=3)
    mesh = trimesh.load_mesh(tmp_path / "part.stl")
    assert mesh.is_watertight and mesh.is_winding_consistent and mesh.area_faces.min() > 0
    assert mesh.volume == pytest.approx(3 * area(solid))
    assert mesh.body_count == ndimage.label(solid, np.ones((3, 3)))[1]
    cells = np.argwhere(solid)
    assert mesh.bounds.tolist() == [[*cells.min(axis=0), 0], [*cells.max(axis=0) + 1, 3]]


@pytest.mark.parametrize("solid", SHAPES.values(), ids=SHAPES)
def test_the_svg_encloses_the_solid_elements(tmp_path, solid):
    export(stored(tmp_path, density=np.full(solid.shape, 0.5), solid=solid), tmp_path / "a.svg")
    (path,) = ElementTree.parse(tmp_path / "a.svg").getroot()
    centres = np.argwhere(np.ones_like(solid)) * (1, -1) + (0.5, solid.shape[1] - 0.5)
    inside = np.zeros(solid.size, bool)
    for loop in path.get("d").split("M")[1:]:
        corners = [tuple(map(float, pair.split(","))) for pair in loop.strip(" Z").split()]
        inside ^= Polygon(corners).contains_points(centres)
    assert np.array_equal(inside.reshape(solid.shape), solid)


@pytest.mark.parametrize("suffixes", [[""], ["_1", "_2"]])
def test_vtk_finds_each_value_at_its_place(tmp_path, suffixes):
    random, cases = np.random.default_rng(1), len(suffixes)
    density, stress = random.random((5, 3)), random.random((cases, 5, 3))
    moved = random.random((cases, 6, 4, 2))
    stored(tmp_path, density=density, stress=stress, displacement=moved)
    export(tmp_path, tmp_path / "v1.2 é.VTI")
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(tmp_path / "v1.2 é.VTI"))
    reader.Update()
    image = reader.GetOutput()
    assert image.GetBounds() == (0, 5, 0, 3, 0, 1)
    cells = [image.ComputeCellId([x, y, 0]) for x, y in np.ndindex(5, 3)]
    points = [image.FindPoint(x, y, 1) for x, y in np.ndindex(6, 4)]

    def on_cells(name):
        return vtk_to_numpy(image.GetCellData().GetArray(name))[cells].reshape(5, 3)

    assert on_cells("density") == pytest.approx(density)
    assert np.array_equal(on_cells("solid"), density > 0.5)
    for case, suffix in enumerate(suffixes):
        assert on_cells(f"stress{suffix}") == pytest.approx(stress[case])
        vectors = vtk_to_numpy(image.GetPointData().GetArray(f"displacement{suffix}"))[points]
        assert vectors[:, :2] == pytest.approx(moved[case].reshape(-1, 2))


def test_the_png_has_y_up_and_solid_black(tmp_path):
    density = np.array([[1.0, 0.0], [0.0, 0.0], [0.0, 0.2]])
    export(stored(tmp_path, density=density), tmp_path / "new folder" / "a.png")
    with Image.open(tmp_path / "new folder" / "a.png") as picture:
        assert picture.size == (1200, 800)
        assert np.asarray(picture)[::400, ::400].tolist() == [[255, 255, 204], [0, 255, 255]]


@pytest.mark.parametrize(
    ("prepare", "name", "message"),
    [
        (lambda run: stored(run, density=np.ones((2, 2))), "a.obj", "must end in one of .png"),
        (lambda run: stored(run, density=np.zeros((2, 2))), "a.stl", "design is empty"),
        (lambda run: stored(run, areas=np.ones(2)), "a.png", "no densities on a mesh"),
        (lambda run: (run / "design.npz").write_bytes(b"PK\3\4cut"), "a.png", "damaged"),
        (lambda run: (run / "run.json").write_text("{}"), "a.png", "skipped or failed"),
        (lambda run: (run / "runs").mkdir(), "a.png", "not a result folder"),
        (lambda run: run.rmdir(), "a.png", "no such folder"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_the_old_file(tmp_path, prepare, name, message):
    (run := tmp_path / "run").mkdir()
    prepare(run)
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=message):
        export(run, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_it_does_not_import_jax():
    code = "import sys, benchmarks.export; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
