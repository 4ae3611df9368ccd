import re
import warnings
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import optax
import pytest

import both
from baselines.fixed import Fixed
from baselines.random_search import RandomSearch
from both.problems.l_bracket import LBracket
from both.problems.mbb import Mbb


def sgd(y):
    return optax.sgd(y["lr"], momentum=y["momentum"])


def with_momentum(problem, optimizer):
    entries = {**problem.space.hyperparameters, "momentum": both.Hyperparameter(0, 0.95, 0.3)}
    return replace(problem, space=both.Space(entries), optimizer=optimizer)


WARM_UP = optax.warmup_cosine_decay_schedule(0, 1, 2, 100)
OPTIMIZERS = {
    "sgd": sgd,
    "adamw": lambda y: optax.adamw(y["lr"], b1=y["momentum"], weight_decay=y["momentum"]),
    "a first state from y": lambda y: optax.adagrad(y["lr"], y["momentum"]),
    "injected": lambda y: optax.inject_hyperparams(optax.sgd)(y["lr"], momentum=y["momentum"]),
    "scheduled": lambda y: optax.sgd(lambda count: y["lr"] / (1 + y["momentum"] * count)),
    "warmed up": lambda y: optax.sgd(lambda count: y["lr"] * WARM_UP(count), y["momentum"]),
    "by the value": lambda y: optax.polyak_sgd(1e3, y["lr"], f_min=y["momentum"]),
    "noisy": lambda y: optax.chain(sgd(y), optax.add_noise(0.01, 0.5, key=0)),
}


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_any_optax_transformation_steps_as_in_optax_and_has_a_right_hypergradient(bowl, name):
    problem = with_momentum(bowl, OPTIMIZERS[name])
    ledger = both.Ledger(problem, 100)
    y = ledger.values({"lr": 0.1, "momentum": 0.7})
    x, own = ledger.x0, optax.with_extra_args_support(OPTIMIZERS[name](y))
    memory = own.init(x)
    for _ in range(4):
        value, gradient = jax.value_and_grad(bowl.inner)(x, y)
        updates, memory = own.update(gradient, memory, x, value=value)
        x = optax.apply_updates(x, updates)
    np.testing.assert_allclose(ledger.hypergradient(ledger.begin(), y, 4).state.x, x, rtol=1e-12)
    table = both.check_hypergradient(problem, {"lr": 0.1}, 3)
    assert table["error"].max() < 1e-6 and table["finite"].abs().min() > 1e-3


def test_both_tunes_the_momentum(bowl):
    slow = replace(bowl, space=bowl.space.changed(start={"lr": 0.01, "shift": 2}))
    slow = with_momentum(slow, sgd)
    slow = replace(slow, space=slow.space.changed(tune=["momentum"]))
    tuned, held = (both.run(slow, both.Both(outer_lr=rate), 300) for rate in (0.05, 1e-9))
    assert tuned.y["momentum"] > 0.9 and tuned.objective < 0.7 * held.objective


@pytest.mark.parametrize("method", [both.Both(), both.BothPlus(), RandomSearch(), Fixed()])
def test_every_tuner_descends_by_the_problems_optimizer(method):
    beam = Mbb(mesh=(8, 4), volume=0.6, protocol="practice").build()
    result = both.run(replace(beam, optimizer=_standstill), method, 40)
    assert result.status == "ok" and not result.x.any()


def _standstill(y):
    return optax.set_to_zero()


def test_adam_of_optax_has_a_hypergradient_beside_a_void():
    bracket = LBracket(mesh=(10, 10), protocol="practice").build()
    problem = replace(bracket, optimizer=lambda y: optax.adam(y["lr"]))
    table = both.check_hypergradient(problem, {"rmin": 2.3})
    assert table["error"].notna().all() and table["error"].max() < 1e-4


def test_a_network_keeps_its_single_precision():
    problem = with_momentum(Mbb(mesh=(16, 8), design="cnn").build(), sgd)
    ledger = both.Ledger(problem, 10)
    first = ledger.begin()
    after = jax.eval_shape(lambda s: both.bilevel.inner.step(problem, s, ledger.values())[0], first)
    assert [a.dtype for a in jax.tree.leaves(after)] == [a.dtype for a in jax.tree.leaves(first)]


def test_what_cannot_be_an_optimizer_is_refused_with_the_remedy(bowl):
    with pytest.raises(ValueError, match="give a function of y"):
        replace(bowl, optimizer=optax.sgd(0.1))
    searching = replace(bowl, optimizer=lambda y: optax.lbfgs())
    assert "linesearch=None" in both.run(searching, both.Both(), 100).reason


def test_an_optimizer_that_stops_a_gradient_earns_a_warning(bowl):
    def lbfgs(**more):
        return replace(bowl, optimizer=lambda y: optax.lbfgs(y["lr"], linesearch=None, **more))

    with pytest.warns(UserWarning, match="stops a gradient"):
        assert both.check_hypergradient(lbfgs(), {"lr": 0.1}, 1)["error"].max() > 0.01
    with warnings.catch_warnings(action="error"):
        table = both.check_hypergradient(lbfgs(scale_init_precond=False), {"lr": 0.1}, 1)
    assert table["error"].max() < 1e-6


def test_a_hypergradient_that_is_not_finite_never_passes_in_silence(bowl):
    """RAdam takes the root of a negative number in its third step, and then discards it."""
    problem = replace(bowl, optimizer=lambda y: optax.radam(y["lr"]))
    ledger = both.Ledger(problem, 100)
    with pytest.warns(RuntimeWarning, match="hypergradient is not finite"):
        ledger.hypergradient(ledger.begin(), ledger.values(), 3)
    with warnings.catch_warnings(action="ignore"):
        errors = [both.check_hypergradient(problem, horizon=t)["error"].max() for t in (2, 3)]
        result = both.run(problem, both.Both(first_horizon=3), 100)
    assert errors[0] < 1e-6 and errors[1] == np.inf
    assert result.status == "diverged" and "hypergradient of 'shift'" in result.reason


@pytest.mark.parametrize(
    "rate",
    [
        lambda y: optax.warmup_cosine_decay_schedule(0, y["lr"], 2, 100),
        lambda y: optax.exponential_decay(0.1, 10, y["lr"]),
        lambda y: lambda count: np.sqrt(y["lr"]),
    ],
)
def test_an_optimizer_that_cannot_be_traced_gets_the_cause_and_a_way_round(bowl, rate):
    result = both.run(replace(bowl, optimizer=lambda y: optax.sgd(rate(y))), both.Both(), 100)
    assert "y is traced" in result.reason and 'y["lr"] * schedule(count)' in result.reason


def test_the_optimizer_in_the_guide_for_contributors_is_whole(bowl):
    guide = (Path(__file__).parents[2] / "docs/how-to/contributing.md").read_text("utf-8")
    names = {}
    exec(re.search(r"inner optimizer\n.*?```python\n(.*?)```", guide, re.DOTALL)[1], names)
    ours, theirs = (
        both.run(with_momentum(bowl, each), both.Both(start={"lr": 0.05}), 200)
        for each in (names["HeavyBall"](), sgd)
    )
    assert ours.y["momentum"] != 0.3 and ours.x == pytest.approx(theirs.x)
