import doctest
from dataclasses import replace

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import both


@pytest.mark.filterwarnings("error", "ignore:.*render modes")
def test_it_passes_gymnasiums_check_and_its_example_runs():
    problems = [both.catalogue("mbb_beam", mesh=(16, 8), volume=each) for each in (0.4, 0.5)]
    check_env(both.gym.TuningEnv(problems, budget=50))
    names, text = {"both": both, "np": np}, both.gym.TuningEnv.__doc__
    example = doctest.DocTestParser().get_doctest(text, names, "", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 3)


def test_the_reward_is_the_outer_objective_and_never_the_judges(bowl):
    env = both.gym.TuningEnv(replace(bowl, judge=lambda x, y: {"secret": 7.0}), 601, steps=100)
    env.reset(seed=0)
    steps = [env.step(np.array([0.7, 1.0])) for _ in range(3)]  # the shift is at its bound, 5
    assert [each[1] for each in steps] == pytest.approx([0, 0, -3 * 3**2], abs=0.01)
    assert [each[2] for each in steps] == [False, False, True]
    assert steps[-1][0] == pytest.approx([1, np.arcsinh(1), 0, 0], abs=1e-3)
    assert steps[-1][4] == {"charged": 601} and env.result().scores["secret"] == 7


def test_a_diverged_run_ends_its_episode(bowl):
    env = both.gym.TuningEnv(replace(bowl, inner=lambda x, y: np.nan * x.sum()))
    env.reset()
    observation, reward, ended, *_ = env.step(np.zeros(2))
    assert observation in env.observation_space and (reward, ended) == (-1e6, True)


def test_problems_must_share_their_hyperparameters(bowl, beam):
    with pytest.raises(ValueError, match="the same hyperparameters"):
        both.gym.TuningEnv([bowl, beam])
