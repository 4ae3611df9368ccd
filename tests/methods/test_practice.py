"""Under `practice`, methods differ only in how they choose hyperparameters."""

import numpy as np
import pytest

import both
from baselines.fixed import Fixed
from baselines.gp_oc import GpCriteria
from baselines.gp_schedule import GpSchedule
from baselines.hyperband import Hyperband
from baselines.oc_robust import RobustCriteria
from baselines.optuna_cmaes import OptunaCmaEs
from baselines.optuna_gp import OptunaGp
from baselines.optuna_tpe import OptunaTpe
from baselines.pbt import PopulationBasedTraining
from baselines.portfolio import Portfolio
from baselines.random_search import RandomSearch
from both.problems.custom import Stress
from both.problems.mbb import Mbb
from both.protocols import Paper, Practice

USUAL = {"lr": 0.2, "beta": 2.0, "rmin": 2.0, "penal": 3.0}


@pytest.fixture(scope="module")
def practice():
    return Mbb(mesh=(16, 8), volume=0.4, protocol="practice").build()


def test_every_method_begins_at_the_usual_values_with_the_same_inner_optimizer(practice):
    samplers = (OptunaGp, OptunaTpe, OptunaCmaEs, RandomSearch, Hyperband)
    methods = [kind(most_steps=2) for kind in samplers]
    methods += [
        both.Both(),
        Fixed(interval=2, start={"beta": 2}),
        PopulationBasedTraining(interval=2),
    ]
    firsts = [both.run(practice, method, 12).history.iloc[0] for method in methods]
    for first in firsts:
        assert first[list(USUAL)].to_dict() == pytest.approx(USUAL)
        assert first["objective"] == pytest.approx(firsts[0]["objective"], rel=1e-12)
    assert both.run(practice, GpSchedule(most_steps=2), 5).y["beta"] == pytest.approx(15)


def test_with_its_hyperparameters_held_both_descends_like_any_other_method(practice):
    held = both.run(practice, both.Both(steer="ramps", last_horizon=2), 48).history
    plain = both.run(practice, Fixed(interval=20, start={"beta": 2}), 41)
    assert held["objective"].iloc[-1] == pytest.approx(plain.objective, rel=1e-9)


def test_a_gray_sheet_cannot_lower_the_objective(practice):
    uniform = practice.outer(practice.initial(0), practice.values())[0]
    assert -3 * np.log(0.4) < uniform < -3 * np.log(0.35)  # erosion takes a little
    sheet, truss = (both.run(practice, Fixed(start=s), 300) for s in ({"penal": 1, "beta": 1}, {}))
    assert truss.objective < sheet.objective - 0.1
    assert truss.scores["grayness"] < sheet.scores["grayness"] / 2
    assert truss.scores["volume"] == pytest.approx(0.4, abs=1e-9)


def test_the_hypergradient_by_region_matches_finite_differences():
    problem = Mbb(mesh=(12, 6), noise=1, regions=(3, 2), protocol="practice").build()
    assert problem.space.size == 14
    assert both.check_hypergradient(problem, {"rmin": 2.1, "lr": 0.05})["error"].max() < 1e-4
    spread = problem.model.region.by_element(np.arange(6).reshape(3, 2))
    assert np.array_equal(spread, np.arange(6).reshape(3, 2).repeat(4, 0).repeat(3, 1))


def test_under_a_stress_limit_gray_is_dearer_than_solid():
    supports = [{"x": (0, 0), "y": (0, 4), "fix": "x"}, {"x": (0, 0), "y": (0, 0)}]
    loads = [{"x": (8, 8), "y": (0, 4), "force": (4, 0), "pad": False}]
    problem = Stress(
        mesh=(8, 4), limit=1.0, supports=supports, loads=loads, protocol="practice"
    ).build()
    y = problem.values()
    values = [
        problem.model.formulation.outer(np.full((8, 4), level), y)[0]
        for level in (1.0, 0.9, 0.5, 0.1)
    ]
    assert values[0] == pytest.approx(np.log(100)) and np.all(np.diff(values) > 0)
    assert both.run(problem, both.Both(), 60).status == "ok"


def test_jitter_does_not_end_a_sample():
    values = [*range(100, 70, -1), 72, 73, 72, 74, 72]
    assert Paper().stalled(values) and not Practice().stalled(values)
    assert Practice().stalled(values + [72] * 20)


def test_start_up_trials_fit_the_budget_and_a_blind_run_says_so(practice, beam):
    method = OptunaGp(most_steps=5)
    assert both.run(practice, method, 44).caveat == ""
    assert "never used a result" in both.run(beam, method, 44).caveat


def test_cma_es_ends_generations_within_nine_samples(bowl, monkeypatch):
    import cmaes

    told, tell = [], cmaes.CMA.tell
    monkeypatch.setattr(cmaes.CMA, "tell", lambda self, s: told.append(len(s)) or tell(self, s))
    assert both.run(bowl, OptunaCmaEs(most_steps=5), 99).caveat == ""
    assert told == [3, 3]
    assert both.run(bowl, OptunaCmaEs(most_steps=5), 44).caveat


@pytest.mark.parametrize(("population", "replaced"), [(3, 1), (5, 1), (8, 2)])
def test_population_training_replaces_a_quarter(bowl, population, replaced):
    method = PopulationBasedTraining(population=population, interval=1)
    first, second = both.run(bowl, method, 6 * population).history["lr"].to_numpy().reshape(2, -1)
    assert (first != second).sum() == replaced


def test_a_sampler_tries_its_own_start_first(bowl):
    history = both.run(bowl, RandomSearch(most_steps=1, start={"shift": 4}), 9).history
    assert history["shift"][0] == 4 and history["shift"].is_unique


def test_the_robust_expert_continues_all_three_and_obeys_the_problem(beam):
    history = both.run(beam, RobustCriteria(steps=20), 100).history
    assert history["penal"].tolist() == [1, 1.5, 2, 2.5] + [3] * 6
    assert history["beta"].tolist() == [1] * 5 + [2, 4, 8, 16, 32]
    assert history["rmin"].tolist() == pytest.approx(np.linspace(3, 1.5, 10))
    narrow = Mbb(mesh=(12, 4), tune=("beta",), bounds={"beta": (1, 6)}).build()
    history = both.run(narrow, RobustCriteria(steps=8), 100).history
    assert history[["penal", "rmin", "beta"]].max().tolist() == [3, 2, 6]


def test_the_portfolio_pays_for_each_choice_and_keeps_the_stiffest(practice):
    result = both.run(practice, Portfolio(steps=30), 8 * 61 + 60)
    assert result.history["charged"].tolist() == [61 * count for count in range(1, 9)]
    assert result.history["objective"].nunique() > 4 and result.scores["grayness"] == 0
    stiffest = result.history["compliance"].min()
    assert result.scores["solid_compliance"] == pytest.approx(stiffest, rel=1e-4)
    searched = both.run(practice, GpCriteria(most_steps=30), 4 * 61).history
    assert searched["objective"][0] == result.history["objective"][0] and len(searched) == 4
