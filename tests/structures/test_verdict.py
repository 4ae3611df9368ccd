"""The verdict of `both solve` against an analysis of its STL that shares no code with ours.

`DRAWS=40 pytest -s tests/structures/test_verdict.py -k drawn` checks more drawn parts.
"""

import json
import os
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import shapely
import skfem
import tomli_w
import triangle
import trimesh
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from skfem.helpers import ddot, dot, eye, grad, sym_grad, trace

import analysis
import both
from benchmarks.cli import main
from benchmarks.export import written
from benchmarks.solving import solve
from benchmarks.suite.revisions import revisions
from benchmarks.suite.solo import plan_part
from both import Both
from both.problems.conduction import Conduction
from both.problems.custom import Compliance
from both.problems.presets import Catalogue

CASES = Path(__file__).with_name("cases") / "parts"
TOLERANCE = {"stress": 1.05, "deflection": 1.02, "buckling": 1.04, "compliance": 1.02}
"""As the manual states them."""


def face(stl):
    """The outline of an extruded STL."""
    mesh = trimesh.load_mesh(stl)
    assert mesh.is_watertight
    return shapely.union_all(shapely.polygons(mesh.triangles[mesh.face_normals[:, 2] > 0.5, :, :2]))


def segment(region):
    return shapely.LineString(np.transpose([np.resize(region[axis], 2) for axis in "xy"]))


def triangles(outline, side, ends):
    """A mesh with sides of about this length, and with nodes at those `ends` that lie on it."""
    outline = shapely.snap(outline, shapely.MultiPoint(ends), side / 1000).segmentize(side)
    rings = [np.array(ring.coords)[:-1] for ring in shapely.get_rings(shapely.get_parts(outline))]
    starts = np.cumsum([0, *map(len, rings)])
    numbers = [start + np.arange(len(ring)) for start, ring in zip(starts, rings, strict=False)]
    edges = np.concatenate([np.c_[each, np.roll(each, -1)] for each in numbers])
    given = {"vertices": np.concatenate(rings) / side, "segments": edges}
    made = triangle.triangulate(given, "pq25a0.5")
    points, cells = side * made["vertices"], made["triangles"]
    cells = cells[shapely.contains_xy(outline, *points[cells].mean(axis=1).T)]
    return skfem.MeshTri(points.T.copy(), cells.T.copy()).remove_unused_nodes()


def edge_strain(mesh, moved, singular, side):
    """The highest on a free edge, over a third of an element. At a polygon's corner there is no
    bound, nor at the ends of the `singular` lines, so their surroundings are left out."""
    first, last = mesh.facets[:, mesh.boundary_facets()]
    along, middles = mesh.p[:, last] - mesh.p[:, first], (mesh.p[:, last] + mesh.p[:, first]).T / 2
    lengths = np.hypot(*along)
    stretches = np.sum((moved[:, last] - moved[:, first]) * along, axis=0) / lengths
    near = np.linalg.norm(middles[:, None] - middles, axis=2) < side / 6
    away = ~shapely.dwithin(shapely.union_all(singular), shapely.points(middles), 1.5 * side)
    return np.abs(near @ stretches / (near @ lengths))[away].max()


def middle_stress(faces, tensor, side):
    """The highest von Mises stress on a load's or a support's `faces`, away from their ends."""
    edges = shapely.linestrings(faces.mesh.p[:, faces.mesh.facets[:, faces.find]].T)
    ends = shapely.line_merge(shapely.union_all(edges)).boundary
    points = shapely.points(*faces.global_coordinates())
    (xx, xy), (_, yy) = tensor
    von_mises = np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)
    return von_mises[~shapely.dwithin(ends, points, 0.45 * side)].max(initial=0)


def analysed(outline, problem, finer=3):
    """By quadratic triangles, for clamped edges and for loads along edges, in one load case."""
    side, material = problem["size"][0] / problem["mesh"][0], problem["material"]
    held, loaded = ([segment(each) for each in problem[key]] for key in ("supports", "loads"))
    mesh = triangles(outline, side / finer, shapely.get_coordinates([*held, *loaded]))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
    young, poisson = material["young"], material["poisson"]

    def stress(u):
        strain = sym_grad(u)
        return young / (1 + poisson) * (strain + poisson / (1 - poisson) * eye(trace(strain), 2))

    def facets(line):
        return mesh.facets_satisfying(
            lambda x: shapely.dwithin(line, shapely.points(x.T), side / 500), boundaries_only=True
        )

    forces = basis.zeros()
    for line, load in zip(loaded, problem["loads"], strict=True):
        pull = np.reshape(load["force"], (2, 1, 1)) / line.length / problem["thickness"]
        form = skfem.LinearForm(lambda v, w, pull=pull: dot(pull, v))
        forces += form.assemble(basis.boundary(facets(line)))
    free = basis.complement_dofs(basis.get_dofs(np.concatenate([facets(each) for each in held])))
    stiffness = skfem.BilinearForm(lambda u, v, w: ddot(stress(u), sym_grad(v))).assemble(basis)
    stiffness = stiffness[free][:, free].tocsc()
    factor = splu(stiffness, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    moved = basis.zeros()
    moved[free] = factor.solve(forces[free])

    sigma = stress(basis.interpolate(moved))
    softening = skfem.BilinearForm(
        lambda u, v, w: -np.einsum("ij...,ki...,kj...->...", sigma, grad(u), grad(v))
    ).assemble(basis)[free][:, free]
    inverse = LinearOperator(stiffness.shape, factor.solve, dtype=float)
    start = factor.solve(np.random.default_rng(0).normal(size=len(free)))
    (largest,), _ = eigsh(softening, 1, stiffness, Minv=inverse, which="LA", v0=start, tol=1e-3)
    contacts = [basis.boundary(facets(line)) for line in (*held, *loaded)]
    return {
        "stress": young * edge_strain(mesh, moved[basis.nodal_dofs], [*held, *loaded], side),
        "contact": max(middle_stress(e, stress(e.interpolate(moved)), side) for e in contacts),
        "deflection": np.hypot(*moved[basis.nodal_dofs]).max(),
        "buckling": 1 / largest,
        "compliance": forces @ moved * problem["thickness"],
    }


def ratios(outline, problem):
    """Of the outline to each limit that the problem states."""
    name = problem["name"]
    found = analysed(outline, problem, 6 if name == "stress" else 3)
    found["stress"] = max(found["stress"], found["contact"])
    most = {"deflection": problem.get("max_deflection"), name: problem.get("limit")}
    if name == "buckling":
        full = analysed(shapely.box(0, 0, *problem["size"]), problem)
        most["compliance"] = problem["compliance_cap"] * full["compliance"]
    over = {key: found[key] / limit for key, limit in most.items() if limit}
    return over | {"buckling": problem.get("min_buckling", 1) / found["buckling"]}


def case(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text())["problem"][0]


def exported(folder, name, scores=None, problem=None, **changes):
    """The smooth part of the design that was once found for a case, as `part.stl`."""
    problem = problem or case(name) | changes
    (file := folder / "part.toml").write_text(tomli_w.dumps({"problem": [problem]}))
    (run,) = plan_part(file).runs
    unpadded = {"problem": run.revisions["problem"]}
    record = {"status": "ok", "settings": run.settings, "revisions": unpadded, "scores": scores}
    (folder / "run.json").write_text(json.dumps(record))
    with np.load(CASES / "designs.npz") as designs:
        np.savez(folder / "design.npz", density=designs[name], solid=designs[f"{name} solid"])
    return written(folder, folder / "part.stl", None, True, None, None)


def test_a_shape_under_min_buckling_is_mended_at_its_volume(tmp_path):
    part = exported(tmp_path, name := "export-under-min-buckling")
    outline = face(tmp_path / "part.stl")
    assert part.usable and analysed(outline, case(name))["buckling"] >= 2
    assert outline.area == pytest.approx(0.22 * 600 * 300, rel=0.01)


def test_the_figures_are_those_of_the_file_and_a_worse_one_is_named(tmp_path):
    part = exported(tmp_path, name := "buckling-factor-of-another-shape", {"buckling_factor": 5})
    found = analysed(face(tmp_path / "part.stl"), case(name))
    assert part.figures["buckling factor"] == pytest.approx(found["buckling"], rel=0.02)
    for figure in ("deflection", "compliance"):
        assert part.figures[figure] == pytest.approx(found[figure], rel=0.005)
    assert part.usable and re.search(
        r"buckling factor is 3.5\d*, much worse than the 5", part.warning
    )


def test_a_limit_that_cannot_be_mended_is_not_usable(tmp_path):
    part = exported(tmp_path, "export-under-min-buckling", min_buckling=8)
    assert not part.usable and "the buckling limit of 8 is not met" in part.warning


def test_a_neck_beside_a_hole_is_widened_on_its_free_side(tmp_path):
    part = exported(tmp_path, "neck-beside-a-hole", problem=drawn(19))
    outline = face(tmp_path / "part.stl")
    assert part.usable and topology(outline.buffer(-14)) == topology(outline)


def test_a_bare_heated_edge_is_not_usable(tmp_path):
    part = exported(tmp_path, "notch-in-heated-edge")
    assert not part.usable and re.search(r"source at \(0.1, 0.02[567]", part.warning)
    assert "peak temperature is 197.7, much worse than the 17.46" in part.warning


def test_a_bare_loaded_edge_is_not_usable(tmp_path):
    """Each node of the load touches material, but one element between them is empty."""
    load = {"x": 0.1, "y": [0, 0.05], "force": [1, 0], "pad": False}
    keys = {key: case("notch-in-heated-edge")[key] for key in ("size", "mesh", "volume")}
    keys |= {"name": "compliance", "supports": [{"x": 0, "y": [0, 0.05]}], "loads": [load]}
    part = exported(tmp_path, "notch-in-heated-edge", problem=keys)
    assert not part.usable and re.search(r"load at \(0.1, 0.02[567].* no material", part.warning)


def test_a_slot_that_the_elements_miss_parts_the_shape(tmp_path):
    slot = {
        "polygon": [[450, 0], [451, 0], [451, 300], [450, 300], [450, 180], [420, 150], [450, 120]]
    }
    part = exported(tmp_path, "export-under-min-buckling", void=[slot])
    assert not part.usable and "falls into" in part.warning


@pytest.mark.slow
def test_a_heated_edge_stays_covered(tmp_path):
    name = "notch-in-heated-edge"
    summary, usable = solve(CASES / f"{name}.toml", tmp_path)
    assert usable and 10 < float(re.search(r"Peak temperature +(\S+)", summary)[1]) < 18
    assert face(tmp_path / "design.stl").buffer(1e-6).covers(segment(case(name)["sources"][0]))


@pytest.mark.parametrize(
    ("source", "solid"),
    [
        ({"x": 8, "y": (0, 4)}, 4),
        ({"x": (4, 6), "y": (0, 2)}, 4),
        ({"x": 8, "y": (0, 4), "pad": False}, 0),
        ({"x": (0, 8), "y": (0, 4)}, 0),
    ],
)
def test_a_source_gets_a_pad_and_only_then_are_old_runs_stale(source, solid):
    spec = Conduction(mesh=(8, 4), sources=[source], sinks=[{"x": 0, "y": 0}])
    problem = spec.build()
    assert problem.model.region.solid.sum() == solid
    assert ("pads" in revisions(spec, problem, Both())) == bool(solid)


def test_the_catalogue_and_the_draws_have_no_pads_under_sources():
    assert not Catalogue(structure="heat_board").build().model.region.solid.any()
    assert not both.drawn(1, "heat").model.region.solid.any()


@pytest.mark.slow
def test_a_part_lies_within_its_stl(tmp_path):
    summary, usable = solve(CASES / "part-outside-its-stl.toml", tmp_path)
    part = trimesh.load_mesh(tmp_path / "design.stl")
    assert usable and part.is_watertight and part.body_count == 1, summary
    shadow = shapely.union_all(shapely.polygons(part.triangles[part.face_normals[:, 2] > 0, :, :2]))
    envelope = shapely.Polygon([(0, 0), (120, 0), (120, 36), (40, 60), (0, 60)])
    assert envelope.buffer(0.05).covers(shadow) and shadow.distance(shapely.Point(102, 18)) > 7.95


@pytest.mark.slow
@pytest.mark.parametrize(("force", "error"), [(1, 0.15), (60, 0.04)])
def test_a_column_between_the_nodes_has_eulers_factor_in_3d(tmp_path, force, error):
    """It is 16 by 16 where its elements are 20 by 20. A wide margin is read on a coarser mesh."""
    problem = {"name": "compliance", "size": [30, 160, 30], "mesh": [3, 16, 3], "volume": 0.9}
    everywhere = {"x": [0, 30], "y": [0, 160], "z": [0, 30]}
    problem |= {
        "material": {"young": 100, "poisson": 0.0},
        "void": [everywhere | {"x": [16, 30]}, everywhere | {"z": [16, 30]}],
        "supports": [everywhere | {"y": 0, "fix": "xyz"}],
        "loads": [{"x": [0, 16], "y": 160, "z": [0, 16], "force": [0, -force, 0]}],
    }
    record = {"status": "ok", "settings": {"problem": problem}, "revisions": {"problem": 3}}
    (tmp_path / "run.json").write_text(json.dumps(record))
    np.savez(tmp_path / "design.npz", density=np.pad(np.ones((2, 16, 2)), [(0, 1), (0, 0), (0, 1)]))
    part = written(tmp_path, tmp_path / "part.stl", None, True, None, None)
    euler = np.pi**2 * 100 * 16**4 / 12 / 320**2 / force
    assert part.figures["buckling factor"] == pytest.approx(euler, rel=error)
    assert part.usable == (euler > 1)


def test_a_part_that_buckles_is_told_what_the_full_domain_reaches(tmp_path):
    part = exported(tmp_path, "stress-part-buckles")
    assert not part.usable
    assert "the full domain has a factor of 14.6, so write min_buckling = 2" in part.warning


@pytest.mark.parametrize(
    ("young", "advice"),
    [
        (3500, "14.6, so write min_buckling = 2"),
        (1000, "4.1\\d, so write min_buckling = 1"),
        (500, "2.0\\d, so allow more volume"),
        (20, "even the full domain has a factor of 0.08"),
    ],
)
def test_the_judge_advises_only_what_the_full_domain_allows(young, advice):
    keys = {k: v for k, v in case("stress-part-buckles").items() if k not in ("name", "limit")}
    keys["material"]["young"] = young
    bar = np.zeros((48, 16), bool)
    bar[:, 6:10] = True
    assert re.search(advice, Compliance(**keys).build().model.assessment.slow_checks(bar)["note"])


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ("", "", 0, "optimizer: optimality criteria .* under gravity .* remove the key, for Adam"),
        ('optimizer = "oc"', "", 0, 'under gravity .* prefer "both-plus"'),
        ("volume", 'mask = "a.dxf"\nvolume', 2, "is a drawing.* PNG"),
        ("volume", 'mask = "a.SVG"\nvolume', 2, "is a drawing.* PNG"),
        ('fix = "xy"', "displacement = [0, 1]", 2, "cannot be prescribed. Put a `force`"),
    ],
)
def test_what_we_do_badly_or_not_at_all_is_said(tmp_path, capsys, old, new, status, words):
    text = (CASES / "own-weight-by-oc.toml").read_text().replace(old, new)
    head = 'budget = 100\nmethod = [{ name = "oc" }]\n'
    (file := tmp_path / "a.toml").write_text(f'{head}{text}protocol = "practice"')
    for name in ("a.dxf", "a.SVG"):
        (tmp_path / name).touch()
    assert main(["run", str(file), "--check"]) == status
    assert re.search(words, " ".join(capsys.readouterr().err.split()))


KINDS = [
    ("stress", "max_deflection", "min_buckling"),
    ("compliance", "min_buckling"),
    ("deflection", "min_width"),
    ("stress",),
    ("buckling",),
    ("stress", "max_deflection"),
    ("deflection", "min_buckling"),
    ("stress", "min_buckling"),
    ("compliance", "min_width"),
    ("stress", "min_width"),
]


def drawn(seed):
    """A plastic arm with a slanted load. Its limits are multiples of the full domain's figures."""
    random, (name, *keys) = np.random.default_rng([1, seed]), KINDS[seed % len(KINDS)]
    at, angle = int(random.integers(0, 13)), random.uniform(-2.3, -0.9)
    edge = {"x": 320, "y": [10 * at, 10 * at + 40]}
    if random.random() < 0.4:
        edge = {"x": [160 + 10 * at, 200 + 10 * at], "y": 160}
    problem = {
        "name": name,
        "size": [320, 160],
        "mesh": [32, 16],
        "thickness": 20,
        "material": {"young": 3000, "poisson": 0.35},
        "supports": [{"x": 0, "y": [int(random.choice([0, 40])), 160]}],
        "loads": [edge | {"force": [3000 * np.cos(angle), 3000 * np.sin(angle)]}],
    }
    full = analysed(shapely.box(0, 0, 320, 160), problem)
    if name != "buckling" and random.random() < 0.5:
        centre = random.uniform([90, 55], [220, 105]).tolist()
        problem["void"] = [{"circle": {"centre": centre, "radius": random.uniform(15, 30)}}]
    volume, most = (
        random.uniform(0.25, 0.4),
        {key: random.uniform(1.8, 3) * full[key] for key in ("stress", "deflection")},
    )
    values = {
        "max_deflection": most["deflection"],
        "min_buckling": max(random.uniform(0.1, 0.35) * full["buckling"], 1),
        "min_width": int(random.choice([20, 30])),
    }
    problem |= {"limit": most[name]} if name in most else {"volume": volume}
    problem |= {"compliance_cap": random.uniform(1, 1.4) / volume} if name == "buckling" else {}
    return problem | {key: values[key] for key in keys}


def drawn_tie(seed):
    """One with a short load, or else a narrow support, where force over area is near the limit."""
    random = np.random.default_rng([2, seed])
    short_load = seed % 2 == 0
    width = 10 * int(random.integers(1, 3) if short_load else random.integers(2, 4))
    narrow = [80, 80 + width]
    angle = random.uniform(-0.3, 0.3) if short_load else 0.0
    pulled = narrow if short_load else [50, 110 + width]
    return {
        "name": "stress",
        "size": [320, 160],
        "mesh": [32, 16],
        "thickness": 20,
        "material": {"young": 3000, "poisson": 0.35},
        "supports": [{"x": 0, "y": [0, 160] if short_load else narrow}],
        "loads": [{"x": 320, "y": pulled, "force": [3000 * np.cos(angle), 3000 * np.sin(angle)]}],
        "limit": random.uniform(0.7, 1.5) * 3000 / (20 * width),
    }


def topology(outline):
    parts = shapely.get_parts(outline)
    return len(parts), shapely.get_num_interior_rings(parts).sum()


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr(analysis, "write_report", lambda folder: "")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("DRAWS", 3))))
@pytest.mark.parametrize("draw", [drawn, drawn_tie], ids=["arm", "tie"])
def test_a_drawn_part_that_is_usable_meets_its_limits(tmp_path, draw, seed):
    problem = draw(seed)
    buckles = problem["name"] == "buckling" or "min_buckling" in problem
    suite = {"budget": 150 * 62 if buckles else 600, "problem": [problem]}
    (file := tmp_path / "part.toml").write_text(tomli_w.dumps(suite))
    summary, usable = solve(file, tmp_path)
    outline = face(tmp_path / "design.stl")
    found = ratios(outline, problem)
    print(
        f"{summary}\nseed {seed}:",
        usable,
        {key: round(float(ratio), 3) for key, ratio in found.items()},
    )
    width = problem.get("min_width")
    if not usable:
        thin = width and topology(outline.buffer(-1.25 - width / 2)) != topology(outline)
        assert thin or max(found.values()) > 0.95, "it is refused, though it meets every limit"
        return
    assert all(ratio <= TOLERANCE[key] for key, ratio in found.items())
    assert outline.buffer(0.01).covers(segment(problem["loads"][0]))
    for void in problem.get("void", []):
        assert (
            outline.distance(shapely.Point(void["circle"]["centre"]))
            > void["circle"]["radius"] - 0.5
        )
    if width:
        assert topology(outline.buffer(1.25 - width / 2)) == topology(outline)
