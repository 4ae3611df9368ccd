"""`both solve` on inputs whose right answers are at the top of each file."""

import re
import tomllib
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
import trimesh

import analysis
from benchmarks.cli import main
from both.problems.custom import Compliance, Deflection

pytestmark = pytest.mark.slow

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def solve(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(analysis, "write_report", lambda folder: "")  # it would double the time

    def solved(case, *changes, status=0):
        """What it prints, on one line."""
        text = (CASES / f"{case}.toml").read_text()
        for old, new in changes:
            text = text.replace(old, new)
        (file := tmp_path / "part.toml").write_text(text)
        assert main(["solve", str(file), "--out", str(tmp_path), "--strict"]) == status
        return " ".join("".join(capfd.readouterr()).split())

    return solved


def figure(printed, title):
    return float(re.search(rf"{title} ([\d.]+)", printed)[1])


def outline(folder):
    lines = ezdxf.readfile(folder / "design.dxf").modelspace()
    shell, *holes = sorted(
        (shapely.Polygon(line.get_points("xy")) for line in lines), key=lambda each: -each.area
    )
    assert all(map(shell.contains, holes)), "it is in several pieces"
    return shell.difference(shapely.union_all(holes))


def test_an_arm_that_is_over_the_limit_at_its_surface_is_not_usable(solve, tmp_path):
    printed = solve("thin-arm", status=1)
    (run,) = analysis.load(tmp_path).runs.itertuples()
    assert run.peak_stress_ratio == pytest.approx(11.25 / 9.8, rel=0.05) and not run.usable
    assert "Usable NO" in printed and re.search(r"times the limit, at .*\([89]", printed)
    assert main(["solve", str(tmp_path / "part.toml"), "--out", str(tmp_path)]) == 0


def test_rubber_does_not_lock(solve, tmp_path):
    assert figure(solve("rubber-locks"), "Deflection") == pytest.approx(1.30, rel=0.05)
    assert analysis.load(tmp_path).runs["deflection"][0] == pytest.approx(1.30, rel=0.05)


def test_the_exported_span_meets_its_limit(solve, tmp_path):
    """The file's outline is analysed with bilinear elements, 8 times as fine."""
    printed = solve("export-sags")
    options = tomllib.loads((CASES / "export-sags.toml").read_text())["problem"][0]
    del options["name"], options["label"]
    physics = Deflection(**options | {"mesh": (480, 80)}).build().model.assessment.physics
    inside = shapely.contains_xy(outline(tmp_path), *12.5 * (np.indices((480, 80)) + 0.5))
    moved = np.linalg.norm(physics.analyse(1.0 * inside).displacements[0], axis=-1)
    sag = moved[physics.grid.nodes_of(inside)].max()
    assert 0.85 < sag <= 1 and figure(printed, "Deflection") == pytest.approx(sag, rel=0.05)


def test_the_inner_corner_of_a_knee_is_rounded(solve, tmp_path):
    assert figure(solve("sharp-corner"), "Peak stress") <= 150
    shape = outline(tmp_path)
    sharp = shape.buffer(1).buffer(-1).difference(shape)
    assert sharp.intersection(shapely.Point(40, 40).buffer(3)).area < 0.02


def test_a_sharp_corner_that_must_stay_is_not_usable(solve):
    keep = ("limit = 150", "limit = 150\nround_corners = false")
    full = ("supports", "solid = [{ x = [20, 60], y = [20, 60] }]\nsupports")
    printed = solve("sharp-corner", keep, full, ("[[", "budget = 60\n[["), status=1)
    assert "no bound at the sharp inner corner at (40, 40)" in printed


def test_bolt_holes_are_closed_and_raise_no_alarm(solve, tmp_path):
    printed = solve("open-bolt-holes", ("= 800", "= 300"))
    assert "Warning" not in printed
    smooth, elements = re.search(r"compliance of ([\d.]+),.* have ([\d.]+)\.", printed).groups()
    assert float(smooth) == pytest.approx(float(elements), rel=0.1)
    for centre in [(14, 14), (14, 46), (106, 30)]:
        assert outline(tmp_path).contains(shapely.Point(centre).buffer(5.5).exterior)


@pytest.mark.parametrize("pad", [True, False])
def test_a_hole_that_holds_the_part_gets_a_ring_unless_told(pad):
    hole = {"circle": {"centre": (6, 6), "radius": 2}}
    spec = Compliance(
        mesh=(24, 12),
        void=[hole],
        supports=[hole | {"pad": pad}],
        loads=[{"x": 24, "y": 6, "force": (0, -1)}],
    )
    assert spec.structure().solid[[3, 8], 6].tolist() == [pad, pad]


def test_a_mechanism_has_no_neck_under_its_least_width(solve, tmp_path):
    printed = solve("hinge-under-min-width", ("[[", "budget = 600\n[["))
    assert 3 <= figure(printed, "Thinnest member") < 4
    assert outline(tmp_path).buffer(-1.45).geom_type == "Polygon"


def test_a_smooth_solid_keeps_its_loaded_face(solve, tmp_path):
    printed = solve("smooth-3d-load-face")
    assert figure(printed, "a compliance of") == pytest.approx(1.36, rel=0.1)
    part = trimesh.load_mesh(tmp_path / "design.stl")
    y, z = np.meshgrid(*[np.linspace(2.1, 5.9, 5)] * 2)
    face = shapely.union_all(
        shapely.polygons([t[:, 1:] for t in part.triangles if (t[:, 0] > 27.99).all()])
    )
    assert part.is_watertight and shapely.contains_xy(face.buffer(1e-6), y, z).all()
    x, y, z = part.vertices.T
    assert not ((x > 18.02) & (y > 10.02) | (y < 3.98) & (z > 8.02)).any()


def test_a_tie_is_a_straight_bar(solve, tmp_path):
    printed, shape = solve("straight-bar"), outline(tmp_path)
    assert shape.area < 1.15 * 0.1 * 80 * 240 and figure(printed, "Peak stress") <= 120
    cuts = [shapely.LineString([(0, y), (80, y)]) for y in range(2, 240, 4)]
    narrowest = shapely.length(shapely.intersection(shape, cuts)).min()
    assert figure(printed, "Thinnest member") == pytest.approx(narrowest, abs=0.6)


def test_a_limit_out_of_reach_is_named_with_the_thickness_that_would_do(solve):
    printed = solve("limit-out-of-reach", status=1)
    assert "equilibrium alone" in printed and "a larger domain; or make the part" in printed
    assert "at least 3 thick" in printed and "budget" not in printed


def test_a_limit_that_only_the_full_block_rules_out_is_named_too(solve):
    printed = solve("limit-out-of-reach", ("limit = 100", "limit = 135"), status=1)
    assert "even the full block" in printed and "a thickness of 2.2" in printed
    assert "equilibrium" not in printed and "budget" not in printed
