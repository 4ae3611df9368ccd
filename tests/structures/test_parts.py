"""Real parts: units, shapes, symmetry, widths, and the files that `both solve` makes."""

import ezdxf
import numpy as np
import pytest
import shapely
import trimesh
from scipy import ndimage

import analysis
import both
from benchmarks.cli import main
from both.problems.custom import Compliance, Deflection
from both.topopt.mesh.widths import thinnest


def cantilever(unit=1.0, kind=Compliance, **more):
    """200 x 20 x 5 mm of steel under 100 N, with lengths in `unit` millimetres."""
    length, height = 200 / unit, 20 / unit
    keys = {
        "size": (length, height),
        "mesh": (80, 8),
        "thickness": 5 / unit,
        "material": {"young": 210e3 * unit**2},
        "supports": [{"x": 0, "y": (0, height)}],
        "loads": [{"x": length, "y": (0, height), "force": (0, -100)}],
    }
    return kind(**keys | more)


def test_a_cantilever_in_millimetres_agrees_with_beam_theory():
    model = cantilever().build().model
    analysed, inertia = model.assessment.physics.analyse(np.ones((80, 8))), 5 * 20**3 / 12
    bending = 100 * 200**3 / (3 * 210e3 * inertia)
    shear = 1.2 * 100 * 200 / (210e3 / 2.6 * 100)
    assert -analysed.displacements[0, -1, 4, 1] == pytest.approx(bending + shear, rel=0.015)
    assert analysed.stress[0, 40, -1] == pytest.approx(100 * 98.75 * 8.75 / inertia, rel=0.015)


def test_metres_and_millimetres_give_the_same_design():
    mm, m = (
        both.run(cantilever(unit, volume=0.6, protocol="practice").build(), both.BothPlus(), 150)
        for unit in (1.0, 1000.0)
    )
    assert (mm.arrays["solid"] == m.arrays["solid"]).all()
    for key, factor in {"deflection": 1e-3, "peak_stress": 1e6, "thinnest": 1e-3}.items():
        assert m.scores[key] == pytest.approx(factor * mm.scores[key])


def test_circles_and_polygons_have_their_areas():
    shapes = [
        {"circle": {"centre": (50, 10), "radius": 8}},
        {"polygon": [(100, 2), (180, 2), (100, 18)]},
    ]
    void = ~cantilever(mesh=(400, 40), void=shapes).structure().domain
    assert void[:160].sum() / 4 == pytest.approx(np.pi * 64, rel=0.02)
    assert void[160:].sum() / 4 == pytest.approx(640, rel=0.02)


@pytest.mark.parametrize("width", [2, 3, 5, 8])
def test_the_thinnest_member_is_imagerulers(width):
    imageruler = pytest.importorskip("imageruler", exc_type=ImportError)  # OpenCV needs libGL
    frame = np.zeros((60, 40), bool)
    frame[8:20, 5:35] = frame[40:52, 5:35] = frame[20:40, 15 : 15 + width] = True
    assert thinnest(frame) == width == imageruler.minimum_length_scale(frame)[0]


def test_the_lightest_part_under_a_deflection_limit_uses_it():
    problem = cantilever(kind=Deflection, limit=0.6).build()
    scores = both.run(problem, both.BothPlus(), 1200).scores
    assert scores["usable"] and 0.54 < scores["deflection"] <= 0.612 and scores["part_mass"] < 0.8


@pytest.mark.slow
def test_three_commands_make_a_smooth_watertight_bridge(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "bridge"]) == 0
    suite = tmp_path / "bridge.toml"
    suite.write_text(suite.read_text().replace("budget = 2000", "budget = 500"))
    assert main(["new", "bridge"]) == 2 and "budget = 500" in suite.read_text()
    assert main(["run", "bridge.toml", "--check"]) == 0
    assert (tmp_path / "bridge-domain.png").exists()
    assert main(["solve", "bridge.toml", "--out", "part"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("Mass", "Deflection", "Peak stress", "times as fine"))
    assert max(map(len, printed.splitlines())) <= 80

    results = analysis.load("part")
    (run,) = results.runs.itertuples()
    solid = results.arrays(run.run)["solid"]
    assert run.usable and run.thinnest >= 4 and (solid == solid[::-1]).all()
    assert ndimage.binary_opening(solid, np.ones((2, 2))).sum() > 0.99 * solid.sum()
    part = trimesh.load_mesh("part/design.stl")
    assert part.is_watertight and part.body_count == 1
    assert part.extents == pytest.approx([240, 64, 6])
    assert part.volume == pytest.approx(solid.sum() * 4 * 6, rel=0.01)
    slanted = np.abs(part.face_normals).max(axis=1) < 0.99
    assert slanted.mean() > 0.25
    lines = ezdxf.readfile("part/design.dxf").modelspace()
    areas = sorted(shapely.Polygon(line.get_points("xy")).area for line in lines)
    assert 6 * (areas[-1] - sum(areas[:-1])) == pytest.approx(part.volume, rel=1e-3)

    assert main(["export", "part", "--method", "learned", "--smooth", "--to", "again.stl"]) == 0
    assert (tmp_path / "again.stl").read_bytes() == (tmp_path / "part/design.stl").read_bytes()
    assert main(["export", "part", "--problem", "bridg", "--to", "no.stl"]) == 2
    assert "'bridge'" in capsys.readouterr().err


GOOD = 'budget = 100\n[[problem]]\nname = "mbb"\nvolume = 0.4\n[[method]]\nname = "oc"\n'


@pytest.mark.parametrize(
    "content, remedy",
    [
        (GOOD.replace("0.4", "0,4"), "write volume = 0.4"),
        (GOOD.replace("= 0.4", "=\xa00.4"), "Use plain spaces: write volume = 0.4"),
        (GOOD.replace('"oc"', "\u201coc\u201d"), 'write name = "oc"'),
        (GOOD + 'file = "C:\\Users\\me.py"', 'write file = "C:/Users/me.py"'),
        (GOOD[13:] + "budget = 100", "above"),
        (("# Tr\u00e4ger\n" + GOOD).encode("cp1252"), "save it as UTF-8"),
    ],
)
def test_a_refusal_says_what_to_type(tmp_path, capsys, content, remedy):
    (file := tmp_path / "a.toml").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    assert main(["run", str(file), "--check"]) == 2
    assert remedy in " ".join(capsys.readouterr().err.split())
