from dataclasses import replace

import jax
import numpy as np
import pytest

import both
from both.problems.mbb import Mbb

AT = {"lr": 0.05, "beta": 3.0, "rmin": 2.3, "penal": 3.0}


@pytest.mark.parametrize("horizon", [1, 2, 5])
def test_all_four_hyperparameters_match_finite_differences(beam, horizon):
    table = both.check_hypergradient(beam, AT, horizon)
    assert list(table.index) == list(AT)
    assert table["error"].max() < 1e-4
    if horizon > 1:  # one fresh Adam step is a sign function, and hides the penalty
        assert table["finite"].abs().min() > 1e-4 * np.linalg.norm(table["finite"])


@pytest.mark.slow
def test_the_network_with_a_field_of_betas_matches_finite_differences():
    problem = Mbb(mesh=(16, 8), design="cnn", beta_field=True).build()
    for horizon in (1, 2, 5):
        table = both.check_hypergradient(problem, AT | {"lr": 1e-4}, horizon)
        assert table["error"].max() < 1e-4


def test_the_checker_finds_a_wrong_derivative(bowl):
    broken = replace(bowl, outer=lambda x, y: bowl.outer(x, jax.lax.stop_gradient(y)))
    assert both.check_hypergradient(bowl)["error"].max() < 1e-6
    assert both.check_hypergradient(broken).loc["shift", "error"] > 0.1


def plain_objective(shift, rate, steps, frozen=None):
    """The bowl's F after Adam, written out; `frozen` holds the designs at which gradients stay."""
    x, m, v, path = np.array([-1.0, 4.0]), 0.0, 0.0, []
    for k in range(1, steps + 1):
        path.append(x)
        g = 2 * ((frozen[k - 1] if frozen else x) - shift)
        m, v = 0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g**2
        x = x - rate * m / (1 - 0.9**k) / (np.sqrt(v / (1 - 0.999**k) + 1e-8) + 1e-8)
    return np.sum((x - 2) ** 2) + (shift - 2) ** 2, path


@pytest.mark.parametrize("exact", [False, True])
def test_agrees_with_adam_written_out_in_numpy(bowl, exact):
    ledger = both.Ledger(bowl, 100)
    unrolled = ledger.hypergradient(ledger.begin(), ledger.values({"lr": 0.25}), 7, exact)
    objective, path = plain_objective(0.5, 0.25, 7)
    frozen, h = None if exact else path, 1e-30j  # complex-step derivatives
    assert unrolled.objective == pytest.approx(objective, rel=1e-6)
    assert unrolled.gradient == pytest.approx(
        {
            "shift": plain_objective(0.5 + h, 0.25, 7, frozen)[0].imag / 1e-30,
            "lr": plain_objective(0.5, 0.25 + h, 7, frozen)[0].imag / 1e-30,
        },
        rel=1e-6,
    )


def test_nothing_recompiles_for_another_horizon_seed_start_or_init():
    from baselines.random_search import RandomSearch

    problem, compiled = Mbb(mesh=(12, 6), noise=0.1).build(), []

    def count(event, seconds, **details):
        if event.endswith("backend_compile_duration"):
            compiled.append(details)

    jax.monitoring.register_event_duration_secs_listener(count)
    try:
        both.run(problem, both.Both(last_horizon=2), 150)
        both.run(problem, RandomSearch(), 20)
        first = len(compiled)
        results = [
            both.run(
                problem, both.Both(first_horizon=1, last_horizon=3, start={"beta": 8}), 400, init=1
            ),
            both.run(
                problem, both.Both(first_horizon=5, start={"lr": 1}, outer_lr=0.3), 99, init=2
            ),
            *(both.run(problem, RandomSearch(), 40, seed=seed, init=seed) for seed in (3, 4)),
        ]
    finally:
        jax.monitoring.unregister_event_duration_listener(count)
    assert [result.status for result in results] == ["ok"] * 4
    assert results[0].history["inner_steps"].nunique() > 1
    assert first > 0 and compiled[first:] == []
