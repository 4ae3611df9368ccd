"""Mending is the problem's, so every tuner gets the same."""

import numpy as np
import pytest

import both
from baselines.drawn_schedules import RandomRamps
from baselines.fixed import Fixed
from baselines.pbt import PopulationBasedTraining
from baselines.random_search import RandomSearch
from benchmarks.budgets.accounting import violations
from both.methods.following import Following

SLENDER = {"mesh": (24, 8), "volume": 0.25}
STRESS = {"kind": "stress", "mesh": (24, 24)}
ONE_DESCENT = {
    "fixed": Fixed(),
    "schedule": Following(),
    "both": both.Both(guided=True, scheduled=True, last_horizon=2),
    "learned": both.Learned(),
}
SAMPLERS = {"random": RandomSearch(most_steps=30), "random-ramps": RandomRamps(most_steps=30)}


@pytest.fixture(scope="module")
def beam():
    return both.catalogue("mbb_beam", mending=True, **SLENDER)


def run(problem, method, budget):
    result = both.run(problem, method, budget)
    assert result.status == "ok", result.traceback
    record = {"status": "ok", "settings": {"budget": budget}, "load_cases": problem.load_cases}
    assert violations(record | result.costs, result.history) == []
    return result


def looks(result):
    """For each analysis of the black and white design, the charge and the inner steps so far."""
    history = result.history.assign(steps=result.history["inner_steps"].cumsum())
    return history[history["objective"].notna()]


@pytest.mark.parametrize("name", ONE_DESCENT)
def test_a_tuner_looks_late_and_at_every_third_step(name, beam):
    seen = looks(run(beam, ONE_DESCENT[name], 200))
    assert 0.55 * 200 < seen["charged"].iloc[0] < 0.65 * 200
    between = set(seen["steps"].diff().iloc[1:-1])
    # BOTH is looked at between its outer steps, which take two inner steps each.
    assert between == ({4} if name == "both" else {3})


@pytest.mark.parametrize("name", SAMPLERS)
def test_so_does_each_of_a_samplers_samples(name, beam):
    seen = looks(run(beam, SAMPLERS[name], 3 * 61))
    by_sample = seen["charged"].sub(1).floordiv(61)
    assert by_sample.value_counts().between(4, 6).all() and by_sample.nunique() == 3
    assert (seen["charged"] - 61 * by_sample > 0.5 * 61).all()


def test_members_are_thickened_while_the_cut_is_worse_than_the_gray_design(beam):
    plain = both.catalogue("mbb_beam", thresholded=True, **SLENDER)
    thin = both.Schedule({"beta": 1.5, "penal": 1.5, "erosion": 0.005})
    mended, unmended = (run(each, thin, 200) for each in (beam, plain))
    assert unmended.history["erosion"].nunique() == 1
    rises = mended.history["erosion"].diff().dropna().round(6)
    assert rises.max() == 0.03 and rises.min() >= 0


def test_a_look_that_was_just_taken_is_not_charged_again(beam):
    descent = both.Descent(beam, 40)
    while descent.best_objective == np.inf:
        descent.step()
    charged = descent.charged
    assert descent.evaluate() == descent.best_objective and descent.charged == charged


def test_a_fork_counts_its_own_steps(beam):
    descent = both.Descent(beam, 100)
    descent.step(steps=29)
    fork = descent.fork()
    charged = []
    for each in (descent, fork, descent, fork):
        before = each.charged
        each.step()
        charged.append(each.charged - before)
    assert charged == [2, 2, 2, 2]
    assert run(beam, PopulationBasedTraining(interval=4), 200).scores["grayness"] == 0


def test_both_plus_and_mma_keep_the_problems_mending(beam):
    from baselines.mma import MovingAsymptotes

    for method in (both.BothPlus(), MovingAsymptotes(), both.Learned()):
        assert method.prepare(beam).capabilities.mending == {"looks", "erosion", "ridges"}
        run(beam, method, 100)
    without = both.Learned(without=("erosion",)).prepare(beam)
    assert without.capabilities.mending == {"looks", "ridges"} and without.space is beam.space


@pytest.mark.parametrize("name", ["schedule", "both", "random-ramps"])
@pytest.mark.slow
def test_under_a_stress_limit_each_descent_ends_in_trimming(name):
    problem = both.drawn(2, mending=True, **STRESS)
    method = ONE_DESCENT.get(name) or RandomRamps(most_steps=99)
    history = run(problem, method, 398).history
    trials = history["inner_steps"].eq(0) & history["inner_steps"].shift().eq(0)
    length = 398 if name in ONE_DESCENT else 199
    assert trials.sum() >= 10 and (history["charged"][trials] >= 0.87 * length).all()
    assert trials[history["charged"] <= length].any()
    assert history["objective"][trials].min() <= history["objective"][~trials].min()


def test_a_users_simulator_is_thickened_only_if_that_helps():
    def simulate(material):
        return np.sum(np.arange(8) / (0.1 + material)), -np.arange(8) / (0.1 + material) ** 2

    for helps, remedies in ((False, {"looks"}), (True, {"looks", "erosion", "ridges"})):
        problem = both.simulated(simulate, (12, 8), mending=True, more_material_helps=helps)
        assert problem.capabilities.mending == remedies
        assert len(looks(run(problem, Following(), 100))) == 7


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"protocol": "paper"}, "mending: the paper has no such choice"),
        ({"beta_field": True}, "beta_field: it does not go with"),
        (STRESS | {"design": "cnn"}, "mending: a network cannot hold a trimmed part"),
    ],
)
def test_what_cannot_mend_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        both.drawn(2, mending=True, **keys)
