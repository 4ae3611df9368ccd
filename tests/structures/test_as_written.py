"""Weight, moments and warm sinks against closed forms; and nothing is moved in silence."""

import json
import warnings
from contextlib import nullcontext
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import jax
import numpy as np
import pytest
import shapely
import trimesh
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

import analysis
import both
from benchmarks.cli import main
from benchmarks.export import export
from benchmarks.solving import solve
from benchmarks.suite.rebuilding import rebuild
from benchmarks.suite.solo import plan_part
from both.problems import memory
from both.problems.conduction import Conduction
from both.problems.custom import Compliance
from both.settings.options import InputWarning

CASES = Path(__file__).with_name("cases") / "as-written"
STEEL = {"young": 2e5, "poisson": 0.0, "density": 8e-6}


def beam(axes, **keys):
    """200 long, 10 high and 5 deep, and clamped at x = 0."""
    depth = {"z": (0, 5)} if axes == 3 else {}
    if "moment" in keys:
        keys["loads"] = [{"x": 200, "y": (0, 10), "moment": keys.pop("moment")} | depth]
    wall = [{"x": 0, "y": (0, 10)} | depth]
    shape = {"mesh": (80, 4, 2)[:axes], "size": (200, 10, 5)[:axes], "thickness": 5}
    return Compliance(**shape, supports=wall, protocol="practice", **{"material": STEEL} | keys)


def full(spec):
    model = spec.build().model
    return model, model.assessment.analyse(model.region.domain)


@pytest.mark.parametrize("axes", [2, 3])
def test_a_beam_sags_and_a_bar_stretches_under_its_weight(axes):
    weight = 8e-6 * 9.81
    _, bent = full(beam(axes, gravity=(0, -9.81, 0)[:axes]))
    sag = weight * 50 * 200**4 / (8 * 2e5 * 5 * 10**3 / 12)
    assert bent.displacements[0, -1, ..., 1] == pytest.approx(-sag, rel=0.005)
    model, hung = full(beam(axes, gravity=(9.81, 0, 0)[:axes]))
    assert hung.displacements[0, -1, ..., 0] == pytest.approx(weight * 200**2 / 4e5, rel=1e-5)
    _, work = model.assessment.physics.solved(1.0 * model.region.domain)
    assert work == pytest.approx([weight**2 * 50 * 200**3 / 6e5], rel=1e-3)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize(("young", "loaded"), [(2e5, True), (2e5, False), (1, True)])
def test_a_density_in_other_units_is_warned_of(axes, young, loaded):
    tip = {"x": 200, "y": 5, "force": (0, -150, 0)[:axes]} | ({"z": 0} if axes == 3 else {})
    keys = {"gravity": (0, -9.81, 0)[:axes], "loads": [tip] * loaded}
    with pytest.warns(InputWarning, match=r"weighs 7.7e\+08.*kg/mm³"):  # 10,000 mm³
        beam(axes, material={"young": young, "density": 7850}, **keys).structure()
    with warnings.catch_warnings(action="error"):
        beam(axes, material={"young": young, "density": 7.85e-6}, **keys).structure()


def test_greenhills_column_buckles_under_its_own_weight():
    model, _ = full(beam(2, gravity=(-9.81, 0)))
    critical = 7.837 * 2e5 * (5 * 10**3 / 12) / 200**3 / (8e-6 * 9.81 * 50)
    assert model.assessment.buckling(model.region.domain).factor == pytest.approx(
        critical, rel=0.01
    )


def test_the_gradient_has_the_weight_in_it_and_faint_material_does_not_sag():
    problem = beam(2, gravity=(0, -9.81), loads=[{"x": 200, "y": 5, "force": (0, -0.1)}]).build()
    x, direction = np.random.default_rng(0).normal(size=(2, 80, 4))
    y, inner = problem.values(), jax.jit(jax.value_and_grad(problem.inner))
    finite = (inner(x + 1e-3 * direction, y)[0] - inner(x - 1e-3 * direction, y)[0]) / 2e-3
    assert np.vdot(inner(x, y)[1], direction) == pytest.approx(float(finite), rel=1e-4)
    physics = beam(2, gravity=(0, -9.81)).build().model.assessment.physics
    sags = [np.abs(physics.solution(np.full((80, 4), d), 3.0)).max() for d in (1, 0.2, 0.02)]
    assert sags[2] < sags[1] < 15 * sags[0]  # with the full mass it would be 2,500 times


@pytest.mark.parametrize(("axes", "moment"), [(2, 500), (3, (0, 0, 500))])
def test_a_moment_bends_a_beam_into_a_circle(axes, moment):
    _, bent = full(beam(axes, moment=moment))
    lift = 500 * 200**2 / (2 * 2e5 * 5 * 10**3 / 12)
    assert bent.displacements[0, -1, ..., 1] == pytest.approx(lift, rel=0.005)


def test_a_moment_has_no_net_force_on_any_region():
    for region in ({"x": (190, 200), "y": (0, 5)}, {"polygon": [(150, 0), (200, 0), (200, 10)]}):
        load = region | {"z": (0, 5), "moment": (3, -4, 5)}
        (forces,) = beam(3, loads=[load]).structure().loads
        arms = 2.5 * np.moveaxis(np.indices(forces.shape[:-1]), 0, -1)
        assert forces.sum(axis=(0, 1, 2)) == pytest.approx([0, 0, 0], abs=1e-9)
        assert np.cross(arms, forces).sum(axis=(0, 1, 2)) == pytest.approx([3, -4, 5])
    (forces,) = plan_part(CASES / "moment-on-a-hub.toml").runs[0].makers[0].structure().loads
    assert np.linalg.norm(forces, axis=-1).sum() == pytest.approx(20000 / 6, rel=0.08)


@pytest.mark.parametrize(
    ("axes", "keys", "cause"),
    [
        (2, {"loads": [{"x": 200, "y": 5, "moment": 1}]}, "no lever arm"),
        (3, {"loads": [{"x": 200, "y": 5, "z": (0, 5), "moment": (0, 0, 1)}]}, "no lever arm"),
        (3, {"moment": 1}, "three numbers"),
        (2, {"loads": [{"x": 200, "y": 5}]}, "force: is missing"),
        (2, {"gravity": (0, 0, -9.81)}, "give 2 numbers"),
        (2, {}, "there is no load"),
    ],
)
def test_loads_that_mean_nothing_are_refused(axes, keys, cause):
    with pytest.raises(ValueError, match=cause):
        beam(axes, **keys).structure()


@pytest.mark.parametrize("axes", [2, 3])
def test_a_warm_sink_adds_its_temperature(axes):
    side = {"y": (0, 2)} | ({"z": (0, 3)} if axes == 3 else {})
    rod = {"mesh": (10, 2, 3)[:axes], "thickness": 3, "conductivity": 4}
    rod["sources"] = [side | {"x": 10, "heat": 6}]
    sinks = [side | {"x": 0, "temperature": -20}]
    model, heated = full(Conduction(**rod, sinks=sinks))
    assert model.assessment.measures(model.region.domain, heated)[
        "peak_temperature"
    ] == pytest.approx(-20 + 2.5)
    assert model.assessment.fields(model.region.domain)["temperature"][0, 0] == pytest.approx(-20)
    with pytest.raises(ValueError, match="give all sinks one temperature"):
        Conduction(**rod, sinks=[*sinks, side | {"x": 5}]).structure()


def solved(name, folder):
    summary, usable = solve(CASES / f"{name}.toml", folder)
    return " ".join(summary.split()), usable, analysis.load(folder).runs.iloc[0]


@pytest.mark.slow
def test_a_heavy_arm_meets_its_limit_with_its_weight(tmp_path):
    summary, usable, run = solved("self-weight", tmp_path)
    assert usable and 2.2 < run["deflection"] <= 2.55 and "left out" not in summary
    assert run["part_mass"] <= 0.4


@pytest.mark.slow
def test_a_slot_off_the_nodes_has_its_exact_edges(tmp_path):
    summary, *_ = solved("slot-off-the-nodes", tmp_path)
    drawing = ezdxf.readfile(tmp_path / "design.dxf").modelspace()
    part = shapely.union_all([shapely.Polygon(loop.get_points("xy")) for loop in drawing])
    slot = shapely.box(32, 0, 58, 14) - part
    assert slot.bounds == pytest.approx((35, 0, 55, 11), abs=0.02)
    assert "loads[0].x = 45 (now 46)" in summary


def test_a_coordinate_midway_between_nodes_rounds_like_its_mirror_image():
    ends = [{"x": x, "y": (0, 10), "force": (0, -1)} for x in (21.25, 178.75)]
    (loads,) = beam(2, loads=ends, symmetry="x").structure().loads
    assert loads.any() and (loads == loads[::-1]).all()


@pytest.mark.slow
def test_a_pocket_off_the_nodes_has_its_exact_faces(tmp_path):
    pocket = {"x": (51, 74), "y": (4, 10), "z": (1, 5)}
    spec = beam(
        3, moment=(0, 0, 1), void=[pocket], solid=[{"x": (40, 90), "y": (0, 10), "z": (0, 5)}]
    )
    settings = {"name": "compliance"} | spec.model_dump(exclude_defaults=True)
    record = {"status": "ok", "settings": {"problem": settings}, "revisions": {"problem": 3}}
    (tmp_path / "run.json").write_text(json.dumps(record))
    np.savez(tmp_path / "design.npz", density=1.0 * spec.structure().domain)
    export(tmp_path, tmp_path / "a.stl", smooth=True)
    part = trimesh.load_mesh(tmp_path / "a.stl")
    x, y, z = part.vertices.T
    inside = part.vertices[(x > 10) & (x < 190) & (y > 1) & (y < 9) & (z > 0.1) & (z < 4.9)]
    assert part.is_watertight and inside.min(axis=0) == pytest.approx((51, 4, 1), abs=0.02)
    assert inside[:, 0].max() == pytest.approx(74, abs=0.02)


@pytest.mark.slow
def test_a_part_in_metres_claims_no_millimetres(tmp_path):
    summary, *_ = solved("svg-in-metres", tmp_path)
    drawing = ElementTree.parse(tmp_path / "design.svg").getroot()
    assert drawing.attrib == {"viewBox": "0 0 0.06 0.04"} and "weight is left out" in summary
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(tmp_path / "design.vti"))
    reader.Update()
    assert reader.GetOutput().GetBounds() == pytest.approx((0, 0.06, 0, 0.04, 0, 0.004))


def test_a_bare_support_is_clamped_and_stored_runs_keep_theirs(tmp_path, capsys):
    (file := tmp_path / "a.toml").write_text((CASES / "support-without-fix-3d.toml").read_text())
    assert main(["run", str(file), "--check"]) == 0
    out, err = capsys.readouterr()
    assert "supports[1]: x 8, y 0 to 4, z 0 to 4, held in xyz" in out
    assert "supports[1]: with no `fix`" in err and "supports[0]" not in err
    file.write_text(file.read_text().replace("z = [0, 4] }]", 'z = [0, 4], fix = "xy" }]'))
    (run,) = plan_part(file).runs
    _, problem = rebuild({"settings": run.settings, "revisions": run.revisions}, tmp_path)
    assert (
        isinstance(problem, both.Problem)
        and not problem.model.assessment.structure.fixed[8, ..., 2].any()
    )


PLATE = """mesh = [12, 4]
size = [120, 40]
material = { young = 70000 }
supports = [{ x = 0, y = [0, 40] }]
loads = [{ x = 120, y = [0, 40], force = [0, -1], taper = [0, 2], share = "nodes", pad = false }]
"""


@pytest.mark.parametrize(
    ("name", "keys", "echoed"),
    [
        (
            "compliance",
            PLATE + 'volume = 0.45\nmin_buckling = 2.5\noptimizer = "mma"\nprotocol = "practice"',
            ["volume 0.45", "min_buckling 2.5", "optimizer mma", "protocol practice"],
        ),
        ("compliance", PLATE, ["volume 0.3", "optimizer adam", "protocol paper", "taper [0, 2]"]),
        ("deflection", PLATE + "limit = 1.5\nmin_width = 20", ["limit 1.5", "min_width 20"]),
        ("stress", PLATE + "limit = 1\nround_corners = true", ["round_corners true", "pad false"]),
        ("buckling", PLATE + "compliance_cap = 4", ["compliance_cap 4", "share nodes"]),
        ("mbb", "mesh = [12, 4]\nvolume = 0.5\nstart = { beta = 2 }", ["volume 0.5", "{beta 2}"]),
    ],
    ids=range(6),
)
def test_the_check_echoes_all_that_decides_the_part(tmp_path, capsys, name, keys, echoed):
    head = f'budget = 2000\nmethod = [{{ name = "random" }}]\n[[problem]]\nname = "{name}"\n'
    (file := tmp_path / "a.toml").write_text(head + keys)
    assert main(["run", str(file), "--check"]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert [each for each in echoed if each not in out] == []


def test_the_memory_estimate_counts_the_jobs(tmp_path, capsys, monkeypatch):
    text = (CASES / "support-without-fix-3d.toml").read_text()
    (file := tmp_path / "a.toml").write_text(text + "start = { beta = [2, 3, 4] }")
    monkeypatch.setattr(memory, "available", lambda: 1.3e9)
    assert main(["run", str(file), "--check", "--jobs", "3"]) == 0
    assert "1.8 of 1.3 GB, so only 2 will run" in " ".join(capsys.readouterr().out.split())
    seen = []
    monkeypatch.setattr(
        "benchmarks.runner.workers", lambda jobs, *_: nullcontext(lambda *_: seen.append(jobs))
    )
    main(["run", str(file), "--jobs", "3", "--out", str(tmp_path / "out"), "--no-report"])
    assert seen == [2]
