"""Nothing that a simulator gets wrong passes in silence."""

import logging
import subprocess
import sys
import warnings

import jax.numpy as jnp
import numpy as np
import pytest

import both
from baselines.fixed import Fixed
from baselines.random_search import RandomSearch
from both.accounting.clock import Clock
from both.settings.options import InputWarning

SHAPE = (12, 8)


def changed(plate, change):
    def simulate(material):
        value, gradient = plate(material)
        return value, change(gradient)

    return simulate


@pytest.mark.parametrize(
    ("shape", "change", "advice"),
    [
        (SHAPE, np.negative, "wrong sign"),
        (SHAPE, lambda g: g / 2, "multiply it by 2$"),
        (SHAPE, lambda g: 1.05 * g, "multiply it by 0.952"),
        ((8, 8), np.transpose, r"wrong order; return gradient.transpose\(1, 0\)"),
        (SHAPE, lambda g: g.ravel("F").reshape(SHAPE), r'reshape\(\(12, 8\), order="F"\)'),
        (SHAPE, lambda g: g.reshape(SHAPE[::-1]).T, r'ravel\(order="F"\)'),
        (SHAPE, np.fliplr, r"gradient\[:, ::-1\]"),
        (SHAPE, lambda g: -np.sqrt(-g), "by the simulator's own argument"),
    ],
)
def test_a_wrong_gradient_is_named(shape, change, advice, plates):
    with pytest.raises(ValueError, match=advice):
        both.check_hypergradient(both.simulated(changed(plates(shape), change), shape))


def check(simulate, **keys):
    both.simulated(simulate, SHAPE, **keys).capabilities.simulation.check()


def test_a_function_for_the_value_must_give_the_same(plate):
    with pytest.raises(ValueError, match="value: it gives"):
        check(plate, value=lambda m: 2 * plate(m)[0])


def test_a_hyperparameter_that_changes_a_black_and_white_design_is_named(plate):
    entries = {"gain": both.Hyperparameter(1, 2, 1), "q": both.Hyperparameter(0, 9, 1)}

    def material(density, y):
        return y["gain"] * density / (1 + y["q"] * (1 - density))

    with pytest.warns(InputWarning, match="hyperparameters.gain: it changes the value") as caught:
        check(plate, material=material, hyperparameters=entries)
    assert len(caught) == 1
    problem = both.simulated(
        plate, SHAPE, material=material, hyperparameters=entries, thresholded=True
    )
    x = problem.initial(0)
    assert len({float(problem.outer(x, problem.values({"gain": g}))[0]) for g in (1, 2)}) == 1


def noisy(plate, share):
    random = np.random.default_rng(0)
    return changed(plate, lambda g: g * (1 + share * random.normal(size=g.shape)))


def test_the_difference_step_grows_with_the_noise_or_the_user_is_told(plate, plates):
    def step(simulate):
        problem = both.simulated(simulate, SHAPE)
        problem.values()
        return problem.meter.difference_step

    with warnings.catch_warnings(action="error"):
        assert step(plate) == 1e-4 < step(noisy(plate, 1e-6))
        check(plates(tolerance=1e-10))
    with pytest.warns(InputWarning, match="so noisy .* tighten the solver's tolerance"):
        step(noisy(plate, 1e-2))
    with pytest.warns(InputWarning, match="give difference_step=0.0"):
        check(noisy(plate, 1e-5), difference_step=1e-4)


def test_an_iterative_solver_gives_the_hypergradient_of_a_direct_one(plate, plates):
    def hypergradient(simulate):
        ledger = both.Ledger(both.simulated(simulate, SHAPE), 100)
        unrolled = ledger.hypergradient(ledger.begin(), ledger.values(), 3)
        return np.array(list(unrolled.gradient.values()))

    right, found = hypergradient(plate), hypergradient(plates(tolerance=1e-5))
    assert np.linalg.norm(found - right) < 0.01 * np.linalg.norm(right)


def failing(plate, fault, after=25):
    def simulate(material):
        answer = plate(material)
        return fault(*answer) if plate.calls > after else answer

    return simulate


def divided_by_zero(value, gradient):
    return float(value) / 0


FAULTS = {
    r"the shape \(8, 12\), and its argument \(12, 8\); transpose it": lambda v, g: (v, g.T),
    r"the shape \(96,\).*reshape it": lambda v, g: (v, g.ravel()),
    "value is complex": lambda v, g: (v + 1j, g),
    "gradient is complex": lambda v, g: (v, g + 0j),
    r"value has the shape \(12, 8\)": lambda v, g: (g, v),
    "return two things": lambda v, g: v,
    "gradient should hold numbers, but is None": lambda v, g: (v, None),
    r"raised ZeroDivisionError: .*test_mistakes.py, line \d+": divided_by_zero,
    "raised SystemExit: 3": lambda v, g: sys.exit(3),
}


@pytest.mark.filterwarnings("ignore:a design could not be judged")
@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_answer_ends_the_run_and_keeps_its_best_design(message, plate):
    problem = both.simulated(failing(plate, FAULTS[message]), SHAPE, thresholded=True)
    result = both.run(problem, Fixed(), 200)
    assert result.status == "failed"
    with pytest.raises(ValueError, match=message):
        raise ValueError(result.reason)
    assert result.objective == result.history["objective"].min()
    assert result.arrays["solid"].any() and np.isfinite(result.scores["solid_objective"])
    assert ("in divided_by_zero" in result.traceback) == ("Zero" in message)


def test_a_design_is_kept_even_if_the_simulator_can_no_longer_judge_it(plate):
    problem = both.simulated(failing(plate, divided_by_zero), SHAPE, brief=True)
    with pytest.warns(UserWarning, match=r"(?s)could not be judged.*divided_by_zero"):
        result = both.run(problem, both.Both(), 200)
    assert result.status == "failed" and result.arrays["solid"].any()
    assert not result.scores["usable"] and "ZeroDivisionError" in result.scores["note"]


@pytest.mark.parametrize("judge", [lambda solid: 1 / 0, lambda solid: 3.0, lambda solid: {}])
def test_a_judge_that_fails_does_not_lose_the_run(judge, plate):
    problem = both.simulated(plate, SHAPE, judge=judge, ranking=both.Score("mine", "mine"))
    with pytest.warns(UserWarning, match="could not be judged"):
        result = both.run(problem, Fixed(), 21)
    assert result.status == "ok" and not result.scores["usable"] and result.arrays["solid"].any()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda v, g: (np.nan, g), "the value nan"),
        (
            lambda v, g: (v, np.where(np.eye(*SHAPE, 2), np.inf, g)),
            "not finite at the entry (0, 2)",
        ),
    ],
)
def test_what_is_not_finite_ends_a_descent_with_its_cause(fault, words, plate):
    problem = both.simulated(failing(plate, fault), SHAPE, thresholded=True)
    with pytest.warns(RuntimeWarning, match="the simulator returned"):
        result = both.run(problem, both.Both(), 200)
    assert result.status == "diverged" and words in result.reason
    assert np.isfinite(result.objective) and result.arrays["solid"].any()


def test_a_sampler_goes_on_after_a_nan(plate):
    def simulate(material):
        assert np.isfinite(material).all()
        value, gradient = plate(material)
        return np.nan if plate.calls == 6 else value, gradient

    with pytest.warns(RuntimeWarning, match="the value nan"):
        result = both.run(both.simulated(simulate, SHAPE), RandomSearch(most_steps=5), 40)
    assert result.status == "ok" and np.isinf(result.history["objective"]).sum() == 1


def test_a_start_without_a_slope_is_refused():
    problem = both.simulated(lambda m: (1.0, 0 * m), SHAPE)
    with pytest.raises(RuntimeError, match=r"gradient is 0 at the first design.*noise=0.1"):
        both.run(problem, Fixed(), 21)


def test_a_simulator_may_change_its_argument_and_reuse_its_output(plate):
    output = np.empty(SHAPE)

    def careless(material):
        value, output[...] = plate(material)
        material[...] = -1
        return value, output

    first, second = (both.run(both.simulated(f, SHAPE), both.Both(), 60) for f in (plate, careless))
    assert first.history["objective"].equals(second.history["objective"])
    assert first.scores == second.scores


def test_ctrl_c_in_the_simulator_stops_the_run(plate):
    def interrupt(value, gradient):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        both.run(both.simulated(failing(plate, interrupt), SHAPE), both.Both(), 200)


ENTRY = both.Hyperparameter(0, 1, 0.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shape": (12,)}, "shape: give the elements along two or three axes"),
        ({"shape": (12.5, 8)}, "shape: give"),
        ({"shape": (10**5, 10**5)}, "shape: .* over the limit"),
        ({"volume": 30}, "volume: give a share"),
        ({"volume": None, "more_material_helps": True}, "the full domain would win"),
        ({"volume": 0.1, "solid": np.tri(*SHAPE)}, "volume: 0.1 is not above the solid share"),
        ({"radius": 0.5}, "radius"),
        ({"solid": np.ones((8, 12))}, r"solid: give an array of the shape \(12, 8\)"),
        ({"solid": np.eye(*SHAPE), "void": np.eye(*SHAPE)}, r"element \(0, 0\) is solid too"),
        ({"void": np.ones(SHAPE)}, "nothing is left to design"),
        ({"symmetry": "z"}, 'symmetry: name axes among "xy"'),
        ({"periodic": (0,)}, "periodic: name axes"),
        ({"optimizer": "oc"}, "more_material_helps=True"),
        ({"hyperparameters": {"q": ENTRY}}, "hyperparameters.q: nothing reads it"),
        ({"hyperparameters": {"beta": ENTRY}}, "that name is taken"),
        ({"hyperparameters": {"q": (0, 1)}}, "give both.Hyperparameter"),
        ({"material": lambda d, y: d ** y["penal"]}, r"it reads y\['penal'\]"),
        ({"material": lambda d, y: np.exp(d)}, "written with jax.numpy"),
        ({"material": lambda d, y: jnp.exp(1j * d)}, "complex128 numbers"),
        ({"ranking": both.Score("a", "a")}, "ranking: it names a score of the `judge`"),
        ({"material": lambda d, y: d, "penal_field": True}, "for the default material"),
        ({"difference_step": 0}, "difference_step"),
        ({"treshold": True}, "Did you mean"),
        ({"simulate": 3}, "simulate: give a function"),
    ],
)
def test_bad_arguments_are_named_before_any_call(keys, message, plate):
    with pytest.raises(ValueError, match=message):
        both.simulated(**{"simulate": plate, "shape": SHAPE} | keys)
    assert plate.calls == 0


def test_a_slow_run_tells_its_calls_and_the_time_left(plate, monkeypatch, caplog):
    monkeypatch.setattr(Clock, "seconds", property(lambda clock: 60.0 * plate.calls))
    ledger = both.Ledger(both.simulated(plate, SHAPE), 200)
    with caplog.at_level(logging.WARNING, "both"):
        ledger.hypergradient(ledger.begin(), ledger.values(), 2)
    assert caplog.messages[-1] == "5 calls of the simulator, 10 of 200 solves, about 1:35:00 left"
    assert len(caplog.messages) == 5


def test_a_memory_tells_simulators_apart_by_their_data(tmp_path):
    def scaled(by):
        return both.differentiable(lambda m: (by @ m, by), memory=tmp_path)

    at = np.ones(2)
    assert [float(scaled(np.array([1.0, k]))(at)) for k in (1, 2, 1)] == [2, 3, 2]
    assert [float(scaled(jnp.array([1.0, k]))(at)) for k in (4, 5)] == [5, 6]


KILLED = """
import os, sys
import numpy as np
import both
import target

def simulate(material):
    with open("calls.txt", "a") as log:
        log.write(".")
    if str(os.path.getsize("calls.txt")) == os.environ["KILL_AT"]:
        os.kill(os.getpid(), 9)
    return target.mismatch(material)

problem = both.simulated(simulate, (12, 8), memory=os.environ["MEMORY"])
result = both.run(problem, both.Both(), 60)
print(result.objective, result.costs["calls"])
"""
TARGET = """
import numpy as np

def mismatch(material):
    wanted = np.tri(12, 8, {})
    return np.sum((material - wanted) ** 2), 2 * (material - wanted)
"""


@pytest.mark.slow
def test_a_killed_run_repeats_one_call_and_an_edit_meets_no_old_answer(tmp_path, monkeypatch):
    (tmp_path / "killed.py").write_text(KILLED)
    (tmp_path / "target.py").write_text(TARGET.format(0))

    def run(memory, kill_at=0):
        monkeypatch.setenv("MEMORY", memory)
        monkeypatch.setenv("KILL_AT", str(kill_at))
        (tmp_path / "calls.txt").write_text("")
        done = subprocess.run(
            [sys.executable, "-B", "killed.py"], cwd=tmp_path, capture_output=True
        )
        return done.stdout, (tmp_path / "calls.txt").stat().st_size

    whole, calls = run("whole")
    assert whole and run("resumed", kill_at=17) == (b"", 17)
    assert run("resumed") == (whole, calls - 16)
    (tmp_path / "target.py").write_text(TARGET.format(-3))
    edited, _ = run("resumed")
    assert edited and edited != whole
