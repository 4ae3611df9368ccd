"""What every shipped method owes the ledger."""

import pkgutil

import numpy as np
import pytest

import both
from baselines import METHODS
from both.problems.analytic.two_bar import TwoBar
from both.problems.mbb import Mbb

BUDGET = 181
SHORT = {"most_steps": 12}


def make(name):
    kind = pkgutil.resolve_name(METHODS[name])
    return kind(
        **{key: value for key, value in SHORT.items() if key in kind.model_fields and kind.random}
    )


@pytest.fixture(scope="module")
def problems(beam):
    practice = Mbb(mesh=(16, 8), volume=0.5, protocol="practice").build()
    return {"beam": beam, "practice": practice, "two-bar": TwoBar().build()}


@pytest.mark.parametrize(
    "problem_name",
    ["practice", *(pytest.param(n, marks=pytest.mark.slow) for n in ("beam", "two-bar"))],
)
@pytest.mark.parametrize("name", METHODS)
def test_contract(problems, name, problem_name):
    problem, method = problems[problem_name], make(name)
    assert method.name == name and type(method).__doc__
    result = both.run(problem, method, BUDGET, seed=1)
    on_a_mesh = name in ("oc", "oc-robust", "portfolio", "gp-oc", "auto-projection", "elementwise")
    if name in ("coarse-to-fine", "expert") or (name == "learned" and problem_name != "practice"):
        assert result.status == "skipped" and result.reason
        return
    if on_a_mesh and problem_name == "two-bar":
        assert result.status == "skipped" and result.reason
        return
    assert result.status == "ok", result.traceback

    history, costs = result.history, result.costs
    charged, solves, factorizations = (
        np.diff(history[column], prepend=costs[setup])
        for column, setup in [
            ("charged", "setup"),
            ("solves", "setup_solves"),
            ("factorizations", "setup_factorizations"),
        ]
    )
    t = history["inner_steps"]
    assert charged.tolist() == np.where(history["kind"] == "step", 4 * t + 2, 2 * t + 1).tolist()
    assert (solves <= charged).all() and (factorizations <= t + 1).all()
    assert history["charged"].iloc[-1] == costs["charged"] <= BUDGET
    assert result.objective == history["objective"].min()
    assert result.final_objective == history["objective"].iloc[-1]
    assert "connected" in result.scores
    for key, entry in method.prepare(problem).space.hyperparameters.items():
        if key in history:
            assert history[key].between(entry.lower, entry.upper).all()

    same, other = (both.run(problem, method, BUDGET, seed=seed).history for seed in (1, 2))
    assert same.drop(columns="seconds").equals(history.drop(columns="seconds"))
    draws = method.random and name != "auto"  # which draws only what has no usual ramp
    assert other["objective"].equals(history["objective"]) != draws

    least = method.minimum_budget(problem)
    assert both.run(problem, method, least).status == "ok"
