"""The generator of structures, and its problem in a suite."""

import hashlib
import json
import warnings
from collections import Counter

import numpy as np
import pytest
from scipy import ndimage

import both
from baselines.fixed import Fixed
from both.bilevel.hypergradient import program_key
from both.problems.draws.generator import TEST, TRAINING, draw
from both.problems.draws.problem import Drawn

KINDS = ("compliance", "heat", "mechanism")


def test_version_1_never_changes():
    seeds = [*range(20), *TEST[:20], 10**30]
    text = json.dumps([draw(seed, kind) for kind in KINDS for seed in seeds])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "681e72e977e47221"


def test_the_test_is_100_seeds_that_training_lacks():
    labels = [label for label, _ in Drawn.tables({"draws": "test"})]
    assert labels == [f"compliance {seed}" for seed in range(1_000_000, 1_000_100)]
    assert not any(seed in TRAINING for seed in TEST)
    tables = Drawn.tables({"draws": "Training", "kind": "heat", "count": 2})
    assert tables == [(f"heat {seed}", {"draws": seed, "kind": "heat"}) for seed in (0, 1)]


@pytest.mark.parametrize("kind", KINDS)
def test_draws_are_sound_and_share_a_few_programs(kind):
    programs = set()
    for seed in [*range(30), 2**70]:
        with warnings.catch_warnings(action="error"):
            problem = both.drawn(seed, kind)
        structure, volume = problem.model.assessment.structure, problem.model.chain.volume
        assert ndimage.label(structure.domain)[1] == 1
        assert 1900 < structure.domain.size < 2100 and 0.1 <= volume <= 0.5
        assert structure.solid.sum() < 0.75 * volume * structure.domain.sum()
        assert kind == "heat" or structure.connected(structure.domain)
        programs.add(program_key(problem))
    assert len(programs) <= 6


def test_the_full_domain_of_a_stress_draw_has_a_corner_and_meets_a_limit_that_binds():
    models = [both.drawn(seed, "stress").model for seed in range(12)]
    for model in models:
        assert (
            model.assessment.structure.grid.around_nodes(model.region.domain).sum(axis=0) == 3
        ).any()
        assert 0.7 < model.assessment.ratios_of(model.region.domain).max() < 1
    assert {len(model.assessment.structure.loads) for model in models} == {1, 2, 3}
    text = json.dumps([Drawn(draws=seed, kind="stress").table() for seed in (*range(12), TEST[0])])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "f90486b995a21ce2"


@pytest.mark.parametrize(("seed", "finer"), [(0, 3), (1, 2), (2, 2)])
def test_the_full_domain_of_a_refined_stress_draw_meets_its_limit_too(seed, finer):
    model = both.drawn(seed, "stress", finer=finer).model
    assert 0.7 < model.assessment.ratios_of(model.region.domain).max() < 1


def test_only_the_runs_on_refined_stress_draws_are_marked_as_revised():
    assert "limit" in Drawn(draws=0, kind="stress", finer=2).revisions()
    assert "limit" not in Drawn(draws=0, kind="stress").revisions()
    assert "limit" not in Drawn(draws=0, finer=2).revisions()


def test_draws_vary_what_real_parts_vary():
    seen = Counter()
    for table in (draw(seed, "compliance") for seed in range(100)):
        loads = table["loads"]
        seen.update(
            {
                "cases": len({load["case"] for load in loads}) > 1,
                "many": len(loads) >= 8,
                "spread": any(np.ptp([load["x"], load["y"]], axis=1).any() for load in loads),
                "roller": any(each["fix"] != "xy" for each in table["supports"]),
                "round hole": any("circle" in each for each in table.get("void", [])),
                "solid": "solid" in table,
                "slender": table["volume"] <= 0.15,
                "stocky": table["volume"] >= 0.45,
            }
        )
    assert all(10 <= count <= 70 for count in seen.values()), seen


@pytest.mark.parametrize("kind", KINDS)
def test_a_finer_mesh_has_the_same_structure(kind):
    for seed in range(6):
        coarse, fine = (both.drawn(seed, kind, finer=n).model.assessment.structure for n in (1, 3))
        assert fine.shape == tuple(3 * count for count in coarse.shape)
        assert (fine.domain[1::3, 1::3] == coarse.domain).all()
        assert (fine.fixed[::3, ::3] == coarse.fixed).all()
        totals = [each.loads.sum(axis=(1, 2)) for each in (coarse, fine)]
        assert totals[1] == pytest.approx(totals[0], rel=0.1, abs=1e-9)  # supports take a share


def test_a_brief_judge_changes_no_score_that_it_gives():
    whole, brief = (
        both.run(both.drawn(3, mesh=(20, 6), brief=each), Fixed(), 60) for each in (False, True)
    )
    assert set(whole.scores) - set(brief.scores) == {"bound", "fine_score"}
    assert brief.scores == {name: whole.scores[name] for name in brief.scores}
    judged = [each.history["judge_solid_compliance"].count() for each in (whole, brief)]
    assert judged[0] > judged[1] == 1


@pytest.mark.parametrize(
    ("seed", "keys", "message"),
    [
        (-1, {}, "seed: should be a whole number that is not negative"),
        (1.5, {}, "seed: should be a whole number"),
        (0, {"kind": "heet"}, "kind: .*Did you mean 'heat'"),
        (0, {"kind": "stress", "volume": 0.3}, "volume: these draws have a stress limit"),
        (0, {"version": 2}, "version: "),
        (0, {"count": 3}, "count: it goes with"),
        (0, {"mesh": (128, 64), "finer": 2}, "finer: `mesh` already"),
        (0, {"mesh": (1, 1)}, r"mesh: 'compliance 0' does not fit .* \[64, 32\]"),
    ],
)
def test_bad_keys_are_named(seed, keys, message):
    with pytest.raises(ValueError, match=message):
        both.drawn(seed, **keys)
