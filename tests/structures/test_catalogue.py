import pkgutil
import tomllib
from pathlib import Path

import jax
import numpy as np
import pytest

import both
from baselines import METHODS
from benchmarks.suite.plan import make_plan
from both.accounting.clock import compile_seconds
from both.bilevel.hypergradient import program_key
from both.problems.catalogue import known
from both.problems.catalogue.families import families, members
from both.problems.custom import Compliance
from both.problems.presets import Catalogue, HeatSink, Inverter

PUBLISHED = tomllib.loads((Path(__file__).parent / "cases/published.toml").read_text())["problem"]
EXPERTS = ("oc", "oc-robust", "portfolio", "gp-oc", "mma", "auto-projection", "expert")


def test_it_has_the_sources_families_and_sizes_and_holds_a_third_out():
    source = [each for each in families().values() if each.keys["name"] == "compliance"]
    assert (len(source), sum(len(each.sizes) for each in source)) == (28, 116)
    assert len(members("held-out")) == len(members("all")) // 3


def test_the_published_structures_are_among_its_entries():
    def key(structure):
        loads = np.where(structure.fixed, 0, structure.loads).round(6) + 0.0
        return structure.fixed.tobytes(), loads.tobytes(), structure.domain.tobytes()

    ours = {
        key(Compliance(**{k: v for k, v in table.items() if k != "name"}).structure())
        for each in families().values()
        for size in each.sizes
        if np.prod(size["mesh"]) <= 6200
        and (table := each.table(tuple(size["mesh"])))["name"] == "compliance"
    }
    for table in PUBLISHED:
        keys = {k: table[k] for k in ("mesh", "supports", "void") if k in table}
        loads = [load | {"share": "nodes", "pad": False} for load in table["loads"]]
        assert key(Compliance(**keys, loads=loads).structure()) in ours, table["label"]


@pytest.mark.parametrize("name", ["mbb_beam", "roof", "stress_bracket", "gripper", "heat_board"])
def test_a_best_known_design_has_its_score(name):
    problem = Catalogue(structure=name, protocol="practice").build()
    scores = problem.model.judge(1.0 * known.best_design(name))
    assert scores["usable"]
    assert scores[problem.judge.ranking.name] == pytest.approx(known.best(name)["score"], rel=1e-5)


def test_every_entry_has_a_best_known_design_on_its_mesh():
    for name, each in families().items():
        assert list(known.best_design(name).shape) == each.sizes[0]["mesh"]
        assert known.best(name)["score"] > 0


def test_a_second_structure_on_a_mesh_compiles_nothing():
    first, second = (
        Catalogue(structure=name, mesh=(16, 16), volume=volume, protocol="practice").build()
        for name, volume in (("roof", 0.3), ("mbb_beam", 0.5))
    )
    assert program_key(first) == program_key(second)
    scores = both.run(first, both.Both(), 30).scores
    before = compile_seconds()
    assert both.run(second, both.Both(), 30).scores["volume"] == pytest.approx(0.5)
    assert scores["volume"] == pytest.approx(0.3) and compile_seconds() == before


@pytest.mark.parametrize("protocol", ["paper", "practice"])
@pytest.mark.parametrize("kind", [Inverter, HeatSink])
@pytest.mark.slow
def test_general_methods_run_on_mechanisms_and_heat(kind, protocol):
    problem = kind(mesh=(16, 8), protocol=protocol).build()
    assert both.check_hypergradient(problem, {"rmin": 2.1})["error"].max() < 1e-4
    for name in set(METHODS) - {*EXPERTS, "coarse-to-fine", *["learned"] * (protocol == "paper")}:
        result = both.run(problem, pkgutil.resolve_name(METHODS[name])(), 60)
        assert result.status == "ok", (name, result.traceback)
        assert problem.judge.ranking.name in result.scores and result.costs["solves"] <= 60


@pytest.mark.slow
def test_the_network_designs_a_mechanism_too():
    result = both.run(Inverter(mesh=(16, 8), design="cnn").build(), both.BothPlus(), 30)
    assert result.status == "ok" and np.isfinite(result.scores["solid_output"])


@pytest.mark.parametrize(
    ("structure", "optimizer"), [("mbb_beam", "adam"), ("inverter", "mma"), ("heat_sink", "oc")]
)
def test_the_slopes_of_an_entrys_fields_add_up_to_those_of_its_scalars(structure, optimizer):
    def slopes(**keys):
        problem = both.catalogue(structure, mesh=(16, 8), optimizer=optimizer, **keys)
        y = both.Ledger(problem, 10).values()
        x = np.random.default_rng(0).uniform(0.2, 0.8, (16, 8))
        return jax.device_get(jax.jit(jax.grad(problem.inner, argnums=1))(x, y))

    fields, scalars = slopes(beta_field=True, penal_field=True), slopes()
    for name in ("beta", "penal"):
        assert fields[name].shape == (16, 8) and fields[name].std() > 0
        assert fields[name].sum() == pytest.approx(scalars[name], rel=1e-6)


def test_an_entry_takes_regions():
    space = Inverter(mesh=(16, 8), regions=(4, 2), beta_field=True).build().space
    assert (space["beta"].shape, space["penal"].shape) == ((16, 8), (4, 2))


@pytest.mark.parametrize(
    ("structure", "keys", "cause"),
    [
        ("stress_bracket", {"beta_field": True}, "beta_field: .* has a stress limit"),
        ("roof", {"penal_field": True, "thresholded": True}, "penal_field: it does not go with"),
        ("roof", {"regions": (2, 2), "replay": True}, "regions: the tables hold only"),
        ("roof", {"regions": (2000, 2)}, "is finer than the mesh"),
        ("stress_bracket", {"optimizer": "oc"}, "optimality criteria need a given volume"),
    ],
)
def test_a_key_that_an_entry_cannot_obey_is_named(structure, keys, cause):
    with pytest.raises(ValueError, match=cause):
        both.catalogue(structure, **keys)


def test_a_mechanisms_adjoint_solve_is_real_and_counted():
    for kind, solves in (Inverter, 2), (HeatSink, 1):
        ledger = both.Ledger(problem := kind(mesh=(16, 8)).build(), 10)
        before = problem.meter.solves
        ledger.step(ledger.begin(), ledger.values())
        assert (ledger.charged, problem.meter.solves - before) == (2, solves)


def test_the_expert_makes_an_inverter_with_no_hinge():
    problem = Inverter(mesh=(40, 20), protocol="practice").build()
    scores = both.run(problem, pkgutil.resolve_name(METHODS["mma"])(), 900).scores
    assert scores["usable"] and scores["solid_output"] > 0.5


def test_a_suite_of_an_earlier_version_says_so_and_names_its_runs_alike(tmp_path):
    def plan(keys):
        problem = f'problem = [{{ name = "catalogue", {keys} }}]'
        (file := tmp_path / "suite.toml").write_text(
            f'budget = 50\nmethod = [{{ name = "fixed" }}]\n{problem}'
        )
        return make_plan(file)

    old = plan('structure = "held-out", version = 1')
    name = old.runs[0].problem
    assert {each["version"] for each in old.described["known"].values()} == {1}
    assert {each["version"] for each in old.suite["problem"]} == {1}
    assert plan(f'structure = "{name}", version = 1').described["known"][name]["version"] == 1
    today = plan(f'structure = "{name}"')
    assert today.described["known"][name]["version"] == 2
    assert today.runs[0].task.run == old.runs[0].task.run
