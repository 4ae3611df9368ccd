"""Three dimensions, from the suite file to the STL."""

import pkgutil

import numpy as np
import pytest
import trimesh
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

import analysis
import both
from baselines import METHODS
from benchmarks.cli import main
from benchmarks.export import export
from both.problems.custom import Compliance, Stress
from both.topopt.mesh.joints import bridged, corner_joints


def block(mesh, kind=Compliance, **more):
    x, y, z = more.get("size", mesh)
    ends = {"y": (0, y), "z": (0, z)}
    keys = {
        "supports": [{"x": 0, "fix": "xyz"} | ends],
        "loads": [{"x": x, "force": (0, -100, 0)} | ends],
    }
    return kind(mesh=mesh, **keys | more)


def test_a_cantilever_in_millimetres_agrees_with_beam_theory():
    spec = block((90, 9, 9), size=(200, 20, 20), material={"young": 210e3})
    physics, inertia = spec.build().model.assessment.physics, 20**4 / 12
    analysed = physics.analyse(np.ones(spec.mesh))
    tip = 100 * 200**3 / (3 * 210e3 * inertia) + 1.2 * 100 * 200 / (210e3 / 2.6 * 400)
    assert physics.solver.backend == "multigrid"
    assert analysed.compliance[0] / 100 == pytest.approx(tip, rel=0.025)
    stress = 100 * (100 - 10 / 9) * (10 - 10 / 9) / inertia
    assert analysed.stress[0, 45, -1, 4] == pytest.approx(stress, rel=0.02)


def test_blocks_that_share_only_an_edge_are_a_hinge():
    ends = {"y": (2, 4), "z": (0, 2)}
    model = block((8, 4, 2), loads=[{"x": 8, "force": (0, -1, 0)} | ends]).build().model
    material = np.zeros((8, 4, 2), bool)
    material[:4, :2] = material[4:, 2:] = True
    assert (
        corner_joints(material).sum() == 3 and "hinge" in model.assessment.inspect(material).fault
    )
    joined = bridged(material, np.ones(material.shape))
    assert not corner_joints(joined).any() and not model.assessment.inspect(joined).fault


def test_a_load_path_through_an_edge_is_found_beside_a_weak_one():
    model = (
        block((12, 8, 2), loads=[{"x": 12, "y": 0, "z": (0, 2), "force": (0, -1, 0)}]).build().model
    )
    material = np.zeros((12, 8, 2), bool)
    material[:, 0] = material[:6, 7] = material[6:, 6] = material[10:, :7] = True
    assert "passes through a hinge" in model.assessment.inspect(material).fault


@pytest.mark.slow
def test_every_method_runs():
    problems = block((7, 4, 3), volume=0.6), block((7, 4, 3), Stress, limit=200)
    problems = [spec.model_copy(update={"protocol": "practice"}).build() for spec in problems]
    for name in sorted(set(METHODS) - {"coarse-to-fine", "expert"}):  # they need other problems
        method = pkgutil.resolve_name(METHODS[name])()
        result = both.run(problems[name == "mma"], method, 60)
        assert result.status == "ok" and result.arrays["solid"].shape == (7, 4, 3), name


@pytest.mark.parametrize(
    "more, words",
    [
        ({"mesh": (1000, 1000, 1000)}, r"needs about [\d,.]+ GB .* would fit"),
        ({"design": "cnn"}, 'write design = "pixels"'),
        ({"loads": [{"x": 4, "y": 0, "z": 0, "force": (0, 1)}]}, "give 3 numbers"),
        ({"supports": [{"x": 0, "y": 0, "z": (0, 4), "fix": "xyz"}]}, "turn about a line"),
    ],
)
def test_refusals(more, words):
    with pytest.raises(ValueError, match=words):
        block(**{"mesh": (4, 4, 4)} | more).build()


@pytest.mark.parametrize("form", ["stl", "stl_ascii"])
def test_a_domain_comes_from_an_stl(tmp_path, form):
    tube = trimesh.creation.annulus(5, 10, 40, sections=64)
    tube.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, (0, 1, 0)))
    tube.export(file := tmp_path / "tube.STL", form)
    domain = block((40, 20, 20), mask=file).kinds() == 0
    radius = np.hypot(*np.indices((20, 20)) - 9.5)
    assert (domain == ((radius > 5) & (radius < 10))).mean() > 0.99
    with pytest.raises(ValueError, match=r"mesh = \[40, 20, 20\].* would fit"):
        block((40, 20, 8), mask=file).kinds()
    trimesh.Trimesh(tube.vertices, tube.faces[1:]).export(file, form)
    with pytest.raises(ValueError, match="holes"):
        block((40, 20, 20), mask=file).kinds()
    file.write_bytes(b"\xff not an STL")
    with pytest.raises(ValueError, match="cannot be read"):
        block((40, 20, 20), mask=file).kinds()


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.9, 1.0])
def test_any_design_gives_a_watertight_stl_of_its_volume(tmp_path, share, smooth):
    solid = np.random.default_rng(0).random((9, 7, 6)) < share
    np.savez(tmp_path / "design.npz", density=1.0 * solid)
    export(tmp_path, tmp_path / "a.stl", smooth=smooth)
    part = trimesh.load_mesh(tmp_path / "a.stl")
    assert part.is_watertight and part.volume == pytest.approx(solid.sum(), rel=0.01)


@pytest.mark.slow
def test_the_bracket_is_solved_into_an_stl(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "bracket"]) == 0
    text = (suite := tmp_path / "bracket.toml").read_text()
    suite.write_text(text.replace("[40, 20, 16]", "[20, 10, 8]").replace("= 400", "= 100"))
    assert main(["solve", "bracket.toml", "--out", "part"]) == 0
    (run,) = analysis.load("part").runs.itertuples()
    assert run.usable and run.iterations > run.solves
    part = trimesh.load_mesh("part/design.stl")
    assert part.is_watertight and part.body_count == 1
    assert part.volume == pytest.approx(0.18 * (120 * 60 - np.pi * 36) * 48, rel=0.015)
    reader = vtkXMLImageDataReader()
    reader.SetFileName("part/design.vti")
    reader.Update()
    assert reader.GetOutput().GetBounds() == (0, 120, 0, 60, 0, 48)
    assert list(tmp_path.glob("part/figures/designs-*.png"))
    assert main(["export", "part", "--to", "flat.dxf"]) == 2
