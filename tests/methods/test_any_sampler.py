"""Samplers that are named by their import path: their seeds, and their caveats."""

import pytest
from optuna.samplers import RandomSampler

import both
from baselines.optuna_any import AnySampler
from baselines.sampling import quiet_study
from benchmarks.suite.plan import make_plan


class Forwarding(RandomSampler):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)


class OwnSeed(RandomSampler):
    def __init__(self, **kwargs):
        super().__init__(seed=7, **kwargs)


class Deaf(RandomSampler):
    def __init__(self, seed):
        super().__init__(seed=7)


class Unseeded(RandomSampler):
    def __init__(self):
        super().__init__()


class OfBeta(RandomSampler):
    def sample_independent(self, study, trial, name, distribution):
        return {"beta": super().sample_independent(study, trial, name, distribution)}[name]


def named(name, **options):
    module = __name__ if name in globals() else "optuna.samplers"
    return AnySampler(sampler=f"{module}:{name}", options=options)


@pytest.mark.parametrize(
    ("name", "options", "runs"),
    [
        ("optuna.samplers:QMCSampler", "", 1),
        ("optuna.samplers:QMCSampler", "scramble = true", 3),
        ("optuna.samplers:GridSampler", "search_space = { beta = [1, 4] }", 3),
        ("optuna.samplers:TPESampler", "", 3),
        ("optuna.samplers:CmaEsSampler", "", 3),
        (f"{__name__}:Forwarding", "", 3),
        (f"{__name__}:OwnSeed", "", 1),
        (f"{__name__}:Deaf", "", 1),
        (f"{__name__}:Unseeded", "", 3),
        (f"{__name__}:OfBeta", "", 3),
    ],
)
def test_seeds_that_give_copies_are_one_run(tmp_path, name, options, runs):
    (file := tmp_path / "suite.toml").write_text(
        'budget = 500\nseeds = [0, 1, 2]\nproblem = [{ name = "two-bar" }]\n'
        f'method = [{{ name = "optuna", sampler = "{name}", options = {{ {options} }} }}]'
    )
    assert len({run.task.seed for run in make_plan(file).runs}) == runs


def test_a_sampler_that_takes_any_keyword_gets_the_seed():
    problem = both.catalogue("roof", replay=True)
    ours, plain = (
        both.run(problem, named(name), 500, seed=3).history["beta"]
        for name in ("Forwarding", "RandomSampler")
    )
    assert ours.equals(plain)


def test_a_first_generation_that_takes_the_whole_budget_earns_the_caveat():
    problem = both.catalogue("crane", replay=True)
    assert "never used a result" in both.run(problem, named("NSGAIISampler"), 4550).caveat
    assert both.run(problem, named("NSGAIISampler", population_size=10), 4550).caveat == ""


@pytest.mark.parametrize("protocol", ["paper", "practice"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("TPESampler", {}),
        ("TPESampler", {"n_startup_trials": 4}),
        ("CmaEsSampler", {}),
        ("CmaEsSampler", {"n_startup_trials": 3, "popsize": 5}),
        ("NSGAIISampler", {"population_size": 8}),
        ("NSGAIIISampler", {"population_size": 8}),
    ],
)
def test_the_blind_samples_are_those_that_no_result_changes(name, options, protocol):
    method = named(name, **options)
    ledger = both.Ledger(both.catalogue("roof", mesh=(16, 16), protocol=protocol), 100)
    box = both.BlackBox.on(ledger)

    def drawn(sign, seed):
        with quiet_study(0, lambda: method.make_sampler(ledger, seed)) as study:
            if first := method.first_trial(ledger):
                study.enqueue_trial(first)
            study.optimize(lambda trial: sign * sum(box.suggest(trial).values()), n_trials=13)
        return [trial.params for trial in study.trials]

    pairs = [zip(drawn(1, seed), drawn(-1, seed), strict=True) for seed in range(2)]
    first = min([up == down for up, down in pair].index(False) for pair in pairs)
    assert method.blind_samples(ledger) == first


def test_a_gaussian_process_is_blind_in_its_start_up_trials():
    assert (
        "never used"
        in both.run(both.catalogue("roof", replay=True), named("GPSampler"), 500).caveat
    )
