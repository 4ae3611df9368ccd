import doctest
import pickle
from contextlib import closing
from dataclasses import replace

import cloudpickle
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv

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


def test_the_reward_is_that_of_the_best_design_that_the_episode_evaluated():
    problem = both.drawn(1, "stress", mesh=(24, 24), multipliers=True)
    env = both.gym.TuningEnv(problem, budget=150)
    env.reset(seed=0)
    action = np.full(len(env.names), 0.5)
    action[env.names.index("lr")] = 1  # long steps make the last design worse than an earlier one
    ended = False
    while not ended:
        _, reward, ended, *_ = env.step(action)
    result = env.result()
    assert result.objective < result.final_objective
    assert reward == -result.objective


@pytest.mark.parametrize("mode", [AutoresetMode.SAME_STEP, AutoresetMode.NEXT_STEP])
def test_the_result_outlasts_an_automatic_reset(bowl, mode):
    envs = SyncVectorEnv([lambda: both.gym.TuningEnv(bowl, budget=11)], autoreset_mode=mode)
    envs.reset(seed=0)
    actions = np.zeros((1, 2))
    _, rewards, ended, *_ = envs.step(actions)
    assert ended.all()
    if mode == AutoresetMode.NEXT_STEP:
        envs.step(actions)
    (result,) = envs.call("result")
    assert (result.status, result.objective) == ("ok", -rewards[0])
    assert envs.step(actions)[1] == rewards


def test_there_is_no_result_before_the_first_step(bowl):
    env = both.gym.TuningEnv(bowl, budget=11)
    env.reset()
    with pytest.raises(RuntimeError, match="no episode has taken a step"):
        env.result()
    assert env.step(np.zeros(2))[2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *[({"problem": index}, "options: problem .* from 0 to 1") for index in (5, -1, 0.5, "0")],
        ({"problme": 0}, "options: there is no key 'problme'"),
    ],
)
def test_bad_options_are_refused_by_name(bowl, options, cause):
    env = both.gym.TuningEnv([bowl, bowl])
    with pytest.raises(ValueError, match=cause):
        env.reset(options=options)
    assert env.reset(options={"problem": np.int64(1)})[1] == {"problem": 1}


@pytest.mark.filterwarnings("ignore:.*fork", "ignore:.*ERROR")
def test_a_forked_worker_is_told_to_spawn():
    def make():
        return both.gym.TuningEnv(both.catalogue("mbb_beam", mesh=(16, 8)), budget=21)

    envs = AsyncVectorEnv([make], context="fork")
    try:
        envs.reset_async(seed=0)
        with pytest.raises(RuntimeError, match='context="spawn"'):
            envs.reset_wait(timeout=10)
    finally:
        envs.close(terminate=True)


@pytest.mark.slow
def test_a_spawned_worker_gives_the_reward_of_this_process():
    def make():
        return both.gym.TuningEnv(both.catalogue("mbb_beam", mesh=(16, 8)), budget=11)

    alone = make()
    alone.reset(seed=0)
    with closing(AsyncVectorEnv([make], context="spawn")) as envs:
        envs.reset(seed=0)
        assert envs.step(np.zeros((1, 4)))[1] == pytest.approx([alone.step(np.zeros(4))[1]])


@pytest.mark.parametrize("keys", [{"kind": "compliance"}, {"kind": "stress", "multipliers": True}])
@pytest.mark.slow
def test_a_problem_that_is_sent_to_a_worker_does_the_work_of_the_original(keys):
    def episode(problem):
        env = both.gym.TuningEnv(problem, budget=60, steps=30)
        env.reset(seed=0)
        observation, reward, *_ = env.step(np.zeros(len(env.names)))
        return [*observation, reward, env.result().costs["solves"]]

    problem = both.drawn(1, mesh=(24, 24), **keys)
    sent = pickle.loads(cloudpickle.dumps(problem))
    assert episode(sent) == pytest.approx(episode(problem))
