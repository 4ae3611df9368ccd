"""The coarse solves, what must survive them, and when `both solve` takes them."""

import numpy as np
import pytest
import tomli_w
import trimesh
from PIL import Image

import both
from benchmarks.budgets.accounting import violations
from benchmarks.suite.solo import plan_part
from both.methods import coarse_to_fine
from both.methods.coarse_to_fine import CoarseToFine
from both.problems.conduction import Conduction
from both.problems.custom import Compliance, Stress
from both.problems.presets import Inverter
from both.topopt.mesh import widths
from both.topopt.solvers.solver import Solver


def arm(nx=48, ny=24, **more):
    """The keys of a cantilever."""
    keys = {
        "mesh": (nx, ny),
        "volume": 0.4,
        "protocol": "practice",
        "supports": [{"x": 0, "y": (0, ny)}],
        "loads": [{"x": nx, "y": (9, ny - 9), "force": (0, -1)}],
    }
    return keys | more


def block(nx, ny, nz, **more):
    return Compliance(
        mesh=(nx, ny, nz),
        protocol="practice",
        supports=[{"x": 0, "y": (0, ny), "z": (0, nz)}],
        loads=[{"x": nx, "y": (0, ny), "z": (0, nz), "force": (0, -1, 0)}],
        **more,
    )


def plate(**more):
    heated = [{"x": (0, 48), "y": (0, 24)}]
    sinks = [{"x": 0, "y": (7, 17)}]
    return Conduction(mesh=(48, 24), protocol="practice", sources=heated, sinks=sinks, **more)


HOLE = [{"x": (15, 24), "y": (7, 16)}]
PULL = {"x": 31, "y": (21, 24), "force": (1, 0), "case": "pull"}
LIGHT = {"size": (48, 24), "material": {"young": 1e6, "density": 5e-5}, "gravity": (0, -10)}
KINDS = {
    "plain": Compliance(**arm()),
    "odd": Compliance(**arm(47, 23)),
    "hole": Compliance(**arm(void=HOLE)),
    "two cases": Compliance(**arm(loads=[*arm()["loads"], PULL])),
    "own weight": Compliance(**arm(**LIGHT)),
    "heat": plate(),
    "heat with a hole": plate(void=HOLE),
    "mechanism": Inverter(mesh=(48, 24), protocol="practice"),
    "3D": block(20, 12, 12),
    "odd 3D": block(19, 13, 12),
}


@pytest.fixture
def on_small_meshes(monkeypatch):
    monkeypatch.setattr(coarse_to_fine, "_FEWEST_ELEMENTS", 1000)


@pytest.mark.parametrize("kind", KINDS)
def test_a_coarse_solution_is_near_the_fine_one_and_leaves_no_trace(kind):
    simulation = KINDS[kind].build().capabilities.simulation
    structure = simulation.physics.structure
    solver = simulation.meter
    moduli = np.where(structure.domain, 0.5, 1e-6)
    loads = structure.loads_on(structure.domain)
    fine = solver.solve_outside(moduli, loads, both.Meter())
    with simulation.coarsely():
        coarse = solver.solve_outside(moduli, loads, both.Meter())
    held = structure.grid.nodes_of(structure.domain)
    error = np.linalg.norm((coarse - fine)[:, held]) / np.linalg.norm(fine[:, held])
    assert 1e-4 < error < 0.2
    assert not coarse[:, structure.fixed].any()
    assert solver.solves == 2 * len(loads)
    assert solver.solve_outside(moduli, loads, both.Meter()) == pytest.approx(fine)


@pytest.mark.usefixtures("on_small_meshes")
@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "3D"])
def test_its_part_is_usable_and_about_as_good_as_that_of_learned(kind):
    problem = KINDS[kind].build()
    budget = 150 * problem.load_cases
    ours, theirs = (both.run(problem, each, budget) for each in (CoarseToFine(), both.Learned()))
    assert ours.status == "ok", ours.traceback
    assert ours.scores["usable"], ours.scores["note"]
    ranking = problem.judge.ranking
    ratio = ours.scores[ranking.name] / theirs.scores[ranking.name]
    assert (1 / ratio if ranking.higher else ratio) < 1.1
    assert not ours.arrays["solid"][~problem.model.region.domain].any()


@pytest.mark.usefixtures("on_small_meshes")
def test_every_coarse_solve_is_counted_and_charged_in_full(monkeypatch):
    meshes = []
    solved = Solver._solved

    def watched(solver, factor, right):
        meshes.append(solver.structure.shape)
        return solved(solver, factor, right)

    monkeypatch.setattr(Solver, "_solved", watched)
    result = both.run(Compliance(**arm()).build(), CoarseToFine(), 101)
    history = result.history
    record = {"status": "ok", "settings": {"budget": 101}, "load_cases": 1} | result.costs
    assert violations(record, history) == []
    assert meshes.count((24, 12)) == 35 < history["inner_steps"].iloc[0]
    assert result.costs["solves"] == history["inner_steps"].sum() + len(history)


@pytest.mark.usefixtures("on_small_meshes")
def test_it_runs_on_the_least_budget():
    problem = Compliance(**arm()).build()
    method = CoarseToFine()
    assert both.run(problem, method, method.minimum_budget(problem)).status == "ok"


@pytest.mark.usefixtures("on_small_meshes")
def test_its_lower_bound_is_a_little_looser_and_others_keep_theirs():
    problem = Compliance(**arm()).build()
    rough = both.run(problem, CoarseToFine(), 9).scores["bound"]
    usual = both.run(problem, both.Learned(), 9).scores["bound"]
    assert 0.95 * usual < rough < usual


@pytest.mark.slow
@pytest.mark.usefixtures("on_small_meshes")
def test_a_least_width_symmetry_and_a_thin_solid_region_survive_on_an_odd_mesh():
    deck = [{"x": (0, 47), "y": (11, 12)}]
    widened = Compliance(**arm(47, 23, min_width=3, symmetry="y")).build()
    decked = Compliance(**arm(47, 23, solid=deck)).build()
    wide, thin = (both.run(problem, CoarseToFine(), 150) for problem in (widened, decked))
    part = wide.arrays["solid"]
    assert wide.scores["usable"] and thin.scores["usable"]
    assert not (widths.too_thin(part, 3) & widened.model.region.designable).any()
    assert (part == part[:, ::-1]).all()
    assert thin.arrays["solid"][:, 11].all()


@pytest.mark.usefixtures("on_small_meshes")
@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"void": [{"x": (20, 21), "y": (8, 24)}]}, "close the hole or the gap at element (20, 8)"),
        ({"void": [{"x": (21, 23), "y": (9, 11)}]}, "close the hole or the gap at element (21, 9)"),
        (
            {"void": [{"x": (10, 30), "y": (4, 11)}, {"x": (10, 30), "y": (12, 20)}]},
            "blur the thin region at element (13, 11)",
        ),
        (
            {
                "supports": [{"x": 0, "y": (0, 24)}, {"x": 47, "y": 0}],
                "loads": [{"x": 48, "y": 0, "force": (0, -1)}],
            },
            "merge the load at node (48, 0) with a support",
        ),
        ({"mesh": (48, 20), "supports": [{"x": 0, "y": (0, 20)}]}, "at least 1,000 elements"),
        (arm(120, 11, loads=[{"x": 120, "y": 0, "force": (0, -1)}]), "12 along each axis"),
        (LIGHT | {"gravity": (0, -100)}, "weighs more than its loads"),
        ({"optimizer": "oc"}, "for pixels, Adam"),
    ],
)
def test_it_is_skipped_where_the_coarse_mesh_would_mislead(keys, words):
    assert words in CoarseToFine().skip_reason(Compliance(**arm() | keys).build())


@pytest.mark.usefixtures("on_small_meshes")
def test_it_is_skipped_under_a_limit_and_on_a_users_simulator():
    keys = {key: value for key, value in arm().items() if key != "volume"}
    assert "a given volume" in CoarseToFine().skip_reason(Stress(**keys, limit=2).build())
    outside = both.simulated(lambda x: (-x.sum(), -np.ones_like(x)), (48, 24), volume=0.3)
    assert "our own finite elements" in CoarseToFine().skip_reason(outside)


@pytest.mark.usefixtures("on_small_meshes")
@pytest.mark.parametrize(("width", "kept"), [(6, True), (1, False)])
def test_a_slot_in_a_picture_or_an_stl_is_kept_or_it_is_skipped(tmp_path, width, kept):
    picture = np.zeros((24, 48), np.uint8)
    picture[:14, 20 : 20 + width] = 255
    Image.fromarray(picture).save(tmp_path / "slot.png")
    plane = Compliance(**arm(mask=tmp_path / "slot.png"))
    whole = trimesh.creation.box(bounds=[(0, 0, 0), (20, 12, 12)])
    slot = trimesh.creation.box(bounds=[(8, 4, -1), (8 + width, 13, 13)])
    whole.difference(slot).export(tmp_path / "slot.stl")
    solid = block(20, 12, 12, mask=tmp_path / "slot.stl", size=(20, 12, 12))
    for spec in (plane, solid):
        problem = spec.build()
        assert not problem.model.region.domain.all()
        reason = CoarseToFine().skip_reason(problem)
        assert reason is None if kept else "close the hole or the gap" in reason


def planned(folder, quick=False, top=None, **keys):
    file = folder / "part.toml"
    file.write_text(tomli_w.dumps({**(top or {}), "problem": [{"name": "compliance", **keys}]}))
    plan = plan_part(file, quick)
    (run,) = plan.runs
    assert not run.skipped
    return run.method, run.task.budget, " ".join(plan.notes)


def test_both_solve_takes_it_on_a_large_mesh_and_learned_on_a_small_one(tmp_path):
    large = arm(160, 50)
    assert planned(tmp_path, **large) == ("coarse-to-fine", 800, "")
    assert planned(tmp_path, quick=True, **large) == ("coarse-to-fine", 150, "")
    assert planned(tmp_path, top={"budget": 90}, **large) == ("coarse-to-fine", 90, "")
    assert planned(tmp_path, **arm()) == ("learned", 2000, "")
    assert planned(tmp_path, **large, optimizer="mma") == ("both-plus", 2000, "")


def test_both_solve_says_why_a_large_mesh_is_not_halved(tmp_path):
    slit = [{"x": (80, 81), "y": (20, 50)}]
    method, budget, notes = planned(tmp_path, **arm(160, 50, void=slit))
    assert (method, budget) == ("learned", 2000)
    assert "a coarser mesh would close the hole or the gap at element (80, 20)" in notes
