"""No stress is averaged away, and the file is the part that was asked for.

The designs are stored or constructed, so that only the export and its verdict are tested.
"""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import shapely
import tomli_w
import trimesh
from scipy.spatial import KDTree
from shapely import affinity

import analysis
from benchmarks.cli import main
from benchmarks.errors import InputError
from benchmarks.export import export, written
from benchmarks.export.summary import summarize
from benchmarks.solving import solve
from benchmarks.suite.solo import plan_part
from both.problems.custom import Stress
from both.problems.geometry.bottlenecks import least_peak_stress, overloads

CASES = Path(__file__).with_name("cases") / "parts"
SHORT_LOAD = "tie-with-a-short-load"
NARROW_SUPPORT = "tie-on-a-narrow-support"
BOSS = "loose-boss-is-usable"

FREE = 3**0.5 / 2
"""The least von Mises stress in a plate, for a unit of normal traction on its edge."""
CLAMPED = (1 - 0.3 + 0.3**2) ** 0.5
"""The same where the edge is clamped."""


def case(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text())["problem"][0]


def stored(name):
    with np.load(CASES / "designs.npz") as designs:
        return {"density": designs[name], "solid": designs[f"{name} solid"]}


def planned(folder, problem, quick=False, **keys):
    file = folder / "part.toml"
    file.write_text(tomli_w.dumps(keys | {"problem": [problem]}))
    return plan_part(file, quick)


def exported(folder, problem, arrays, smooth=True, **scores):
    """The part, and its STL."""
    (run,) = planned(folder, problem).runs
    record = {"status": "ok", "settings": run.settings, "revisions": run.revisions, "charged": 0}
    (folder / "run.json").write_text(json.dumps(record | {"scores": scores}))
    np.savez(folder / "design.npz", **arrays)
    part = written(folder, folder / "part.stl", None, smooth, None, None)
    mesh = trimesh.load_mesh(folder / "part.stl")
    assert mesh.is_watertight
    return part, mesh


def outline(mesh):
    return shapely.union_all(shapely.polygons(mesh.triangles[mesh.face_normals[:, 2] > 0.5, :, :2]))


def assessed(problem):
    spec = Stress(**{key: value for key, value in problem.items() if key != "name"})
    return spec, spec.build().capabilities.elastic


def pull(y, force, x=120, **keys):
    return {"x": x, "y": y, "force": force, **keys}


TIE = case(SHORT_LOAD)
WIDE_PULL = [pull([0, 60], [900, 0])]
BLOCK = {
    "name": "stress",
    "size": [24, 16, 16],
    "mesh": [6, 4, 4],
    "material": {"young": 210000, "poisson": 0.3},
    "limit": 150,
    "supports": [{"x": 0, "y": [0, 16], "z": [0, 16]}],
}
HOLE = {"circle": {"centre": [90, 30], "radius": 9}}

BY_HAND = {
    "a pull": (TIE, 230 * FREE),
    "a shear": (TIE | {"loads": [pull([27, 33], [0, 300])]}, 10 * 3**0.5),
    "a slanted pull": (TIE | {"loads": [pull([27, 30], [150, 15])]}, (75 + 3) ** 0.5),
    "a point": (TIE | {"loads": [pull(30, [3450, 0])]}, 230 * FREE),
    "a line with two sides": (TIE | {"loads": [pull([27, 30], [3450, 0], x=60)]}, 115 * FREE),
    "two loads that add up": (TIE | {"loads": [pull([27, 30], [1725, 0])] * 2}, 230 * FREE),
    "two loads that nearly cancel": (
        TIE | {"loads": [pull([27, 30], [3450, 0]), pull([27, 30], [-3300, 0])]},
        10 * FREE,
    ),
    "a short load within a long one": (TIE | {"loads": TIE["loads"] + WIDE_PULL}, 230 * FREE),
    "a second case": (
        TIE | {"loads": [*WIDE_PULL, pull([27, 30], [3450, 0], case=2)]},
        230 * FREE,
    ),
    "a clamp": (case(NARROW_SUPPORT), 180 * CLAMPED),
    "two clamps": (
        TIE | {"supports": [{"x": 0, "y": [0, 3]}, {"x": 0, "y": [57, 60]}], "loads": WIDE_PULL},
        30 * CLAMPED,
    ),
    "a plastic hinge": (
        TIE
        | {
            "supports": [{"x": 0, "y": [24, 36]}],
            "loads": [{"x": 120, "y": [0, 60], "moment": 18000}],
        },
        18000 / (5 * 12**2 / 4) * CLAMPED,
    ),
    "a pin in a line of rollers": (
        TIE
        | {
            "supports": [{"x": 0, "y": [0, 60], "fix": "x"}, {"x": 0, "y": 30, "fix": "y"}],
            "loads": [pull([0, 60], [0, 150])],
        },
        10 * 3**0.5,
    ),
    "a shear in 3D": (BLOCK | {"loads": [pull([4, 8], [0, 0, 160], 24, z=[4, 8])]}, 10 * 3**0.5),
    "a pressure in 3D": (
        BLOCK | {"loads": [pull([4, 8], [-1600, 0, 0], 24, z=[4, 8])]},
        100 * 3**0.5 / np.pi,
    ),
    "a clamp in 3D": (
        BLOCK
        | {
            "supports": [{"x": 0, "y": [4, 12], "z": [4, 12]}],
            "loads": [pull([0, 16], [6400, 0, 0], 24, z=[0, 16])],
        },
        100 * (1 - 2 * 0.3) / (1 - 0.3),
    ),
}


@pytest.mark.parametrize(("problem", "stress"), BY_HAND.values(), ids=BY_HAND)
def test_the_least_peak_stress_is_that_of_a_hand_calculation(problem, stress):
    assert least_peak_stress(*assessed(problem)) == pytest.approx(stress, rel=0.01)


def test_the_bound_on_a_rim_is_a_little_under_that_of_its_circle():
    angles = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    capacity = 2 * np.pi * 9 * 5 * np.hypot(np.cos(angles) / FREE, np.sin(angles) / 3**0.5).mean()
    problem = TIE | {"void": [HOLE], "loads": [HOLE | {"force": [1000, 0]}]}
    assert 0.75 < least_peak_stress(*assessed(problem)) / (1000 / capacity) <= 1


def test_a_weight_that_may_balance_the_load_is_not_held_against_the_supports():
    lifted = TIE | {"supports": [{"x": 0, "y": [24, 36]}], "loads": [pull([0, 60], [0, 600])]}
    assert overloads(*assessed(lifted))
    heavy = {"gravity": [0, -1], "material": TIE["material"] | {"density": 1200 / 36000}}
    assert not overloads(*assessed(lifted | heavy))


def test_the_width_for_a_moment_grows_with_its_root():
    (warning,) = overloads(*assessed(BY_HAND["a plastic hinge"][0] | {"limit": 25}))
    assert "supports[0]; widen the support from 12 to at least 24," in warning


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (TIE, "at least 199.2 at loads[0]; spread the load from 3 to at least 4.6,"),
        (
            case(NARROW_SUPPORT),
            "at least 160 at supports[0]; widen the support from 6 to at least 7.2,",
        ),
        (
            BLOCK | {"loads": [pull([4, 8], [9600, 0, 0], 24, z=[4, 8])]},
            "spread the load from 4 by 4 to at least 8 by 8, which takes 2 by 2 elements",
        ),
    ],
    ids=["load", "support", "3D"],
)
def test_a_check_gives_the_width_that_is_needed(tmp_path, capsys, problem, words):
    planned(tmp_path, problem)
    assert main(["run", str(tmp_path / "part.toml"), "--check"]) == 0
    assert words in " ".join(capsys.readouterr().err.split())


def test_a_load_that_is_wide_enough_gets_no_warning(tmp_path):
    assert not planned(tmp_path, TIE | {"loads": [pull([27, 33], [3450, 0])]}).warnings


@pytest.mark.parametrize(("name", "least"), [(SHORT_LOAD, 199), (NARROW_SUPPORT, 159.9)])
def test_a_part_that_equilibrium_puts_over_its_limit_is_not_usable(tmp_path, name, least):
    part, _ = exported(tmp_path, case(name), stored(name))
    assert not part.usable and "equilibrium alone" in part.warning
    assert part.figures["peak stress"] >= least
    assert part.ratios["peak stress (150)"] >= least / 150


@pytest.mark.slow
def test_the_stress_behind_a_small_load_counts_in_3d(tmp_path):
    """Equilibrium alone asks for only 0.55 of the traction. In a half-space, the peak under a
    square is about 0.68 of it (Johnson, Contact Mechanics, has 0.69 for a circle)."""
    problem = BLOCK | {"size": [12, 20, 20], "mesh": [3, 5, 5], "limit": 140}
    problem["supports"] = [{"x": 0, "y": [0, 20], "z": [0, 20]}]
    problem["loads"] = [pull([8, 12], [230 * 16, 0, 0], 12, z=[8, 12])]
    part, _ = exported(tmp_path, problem, {"density": np.ones((3, 5, 5))})
    assert not part.overloads and not part.usable
    assert part.figures["peak stress"] == pytest.approx(0.68 * 230, rel=0.1)


@pytest.mark.slow
def test_a_pad_is_mirrored_with_the_rest(tmp_path):
    name = "pad-breaks-symmetry"
    part, mesh = exported(tmp_path, case(name), stored(name))
    shape = outline(mesh)
    image = affinity.scale(shape, -1, 1, origin=(60, 0))
    assert part.usable and shape.buffer(0.05).covers(image)
    assert shape.buffer(0.01).covers(shapely.box(81, 57, 99, 60))


@pytest.mark.parametrize("depth", [5, 6])
def test_a_symmetric_solid_is_its_own_image(tmp_path, depth):
    problem = {
        "name": "compliance",
        "mesh": [6, 4, depth],
        "volume": 0.6,
        "symmetry": "z",
        "supports": [{"x": 0, "y": [0, 4], "z": [0, depth]}],
        "loads": [pull([0, 1], [0, -1, 0], 6, z=[1, 2])],
    }
    x, y, z = np.indices(problem["mesh"]) + 0.5
    density = 0.5 + (4.6 - y - 0.35 * x - 0.4 * np.abs(z - depth / 2)) / 2
    part, mesh = exported(tmp_path, problem, {"density": density.clip(0, 1)})
    images = mesh.vertices * (1, 1, -1) + (0, 0, depth)
    apart, _ = KDTree(part.shape.points(0.02)).query(images)
    assert mesh.body_count == 1 and apart.max() < 0.02


@pytest.mark.parametrize(
    "wall",
    [[], [{"x": [93, 111], "y": [36, 39]}, {"x": [93, 96], "y": [36, 60]}]],
    ids=["in the open", "behind a wall"],
)
def test_a_loose_boss_is_joined_at_the_same_volume(tmp_path, wall):
    problem = case(BOSS)
    problem["void"] += wall
    arrays = stored(BOSS)
    part, mesh = exported(tmp_path, problem, arrays, note="the solid region is loose")
    assert part.usable and mesh.body_count == 1 and "pieces" not in part.warning
    assert outline(mesh).contains(shapely.Point(108, 50).buffer(5).exterior)
    assert part.figures["compliance"] < 110, "it is 92 with no strut"
    assert mesh.volume == pytest.approx(arrays["solid"].sum() * 3**2 * 5, rel=0.01)


def test_a_loose_block_is_joined_in_3d(tmp_path):
    problem = {
        "name": "compliance",
        "mesh": [7, 7, 3],
        "volume": 0.5,
        "supports": [{"x": 0, "y": [0, 7], "z": [0, 3]}],
        "loads": [pull([0, 3], [1, 0, 0], 7, z=[0, 3])],
        "solid": [{"x": [5, 7], "y": [6, 7], "z": [0, 2]}],
    }
    density = np.zeros(problem["mesh"])
    density[:, :3] = 1
    density[5:, 6:, :2] = 1
    part, mesh = exported(tmp_path, problem, {"density": density})
    assert part.usable and mesh.body_count == 1


def test_a_boss_that_void_cuts_off_is_not_usable(tmp_path):
    problem = case(BOSS)
    problem["void"] += [{"x": [93, 120], "y": [36, 39]}, {"x": [93, 96], "y": [36, 60]}]
    part, _ = exported(tmp_path, problem, stored(BOSS))
    assert not part.usable
    assert re.search(r"solid region at \(1\d\d.* no room to join .* or remove it", part.warning)


def test_elements_with_a_loose_boss_are_not_usable(tmp_path):
    spec = plan_part(CASES / f"{BOSS}.toml").runs[0].makers[0]
    note = spec.build().capabilities.elastic.inspect(stored(BOSS)["solid"]).remark
    part, _ = exported(tmp_path, case(BOSS), stored(BOSS), smooth=False, usable=True, note=note)
    assert not part.usable and "--smooth joins it" in part.warning


@pytest.mark.parametrize("smooth", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_sealed_cavity_is_named_with_its_place_and_volume(tmp_path, smooth):
    name = "sealed-torsion-box"
    part, mesh = exported(tmp_path, case(name), stored(name), smooth)
    inner = min(mesh.split(), key=lambda shell: shell.volume)
    place = ", ".join(rf"{axis} (\S+) to (\S+)" for axis in "xyz")
    volume, *ends = re.search(rf"a sealed cavity.* of (\S+) at {place};", part.warning).groups()
    assert part.usable
    assert float(volume.replace(",", "")) == pytest.approx(-inner.volume, rel=0.005)
    assert list(map(float, ends)) == pytest.approx(inner.bounds.T.ravel(), abs=0.1)


def test_a_cavity_with_a_way_out_gets_no_warning(tmp_path):
    density = np.pad(np.zeros((2, 2, 2)), 1, constant_values=1)
    density[0, 1, 1] = 0
    np.savez(tmp_path / "design.npz", density=density)
    assert export(tmp_path, tmp_path / "part.stl") == ""


ARM = {
    "name": "compliance",
    "mesh": [16, 8],
    "volume": 0.5,
    "supports": [{"x": 0, "y": [0, 8]}],
    "loads": [pull([3, 5], [0, -1], 16)],
}


@pytest.mark.slow
def test_a_part_without_units_has_one_volume(tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, "write_report", lambda folder: "")
    planned(tmp_path, ARM, budget=100)
    summary, _ = solve(tmp_path / "part.toml", tmp_path, quick=True)
    volume = float(re.search(r"Volume +(\S+)", summary)[1])
    assert volume == pytest.approx(trimesh.load_mesh(tmp_path / "design.stl").volume, rel=1e-3)
    assert volume == pytest.approx(64, rel=0.02)


def test_a_large_percentage_is_written_out(tmp_path):
    density = np.zeros(ARM["mesh"])
    density[:, 2:6] = 1
    part, _ = exported(tmp_path, ARM, {"density": density}, part_mass=0.5)
    part.design.record["scores"]["bound"] = part.figures["compliance"] / 3.9
    part.write(tmp_path / "design.png")
    assert "or 290% above" in summarize(part, planned(tmp_path, ARM), tmp_path, "")


def test_a_quick_run_with_too_few_solves_is_told_to_raise_them(tmp_path):
    with pytest.raises(InputError, match=r"budget: 50 is too small .* raise the budget"):
        planned(tmp_path, TIE | {"min_buckling": 2}, quick=True, budget=50)


@pytest.mark.parametrize("thickness", [1e40, 1e-50])
def test_a_thickness_that_an_stl_cannot_hold_is_refused(tmp_path, thickness):
    np.savez(tmp_path / "design.npz", density=np.ones((4, 2)))
    with pytest.raises(ValueError, match=r"thickness: .* out of proportion .* between 4e-06 and"):
        export(tmp_path, tmp_path / "part.stl", thickness)
    assert not (tmp_path / "part.stl").exists()
