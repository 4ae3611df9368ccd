"""The automatic rules against the formula of openCFS, applied to their own histories."""

import numpy as np
import pytest

import both
from baselines.auto_continuation import AutoContinuation
from baselines.auto_projection import AutoProjection

SMALL = {"mesh": (16, 8)}


def increases(f, beta):
    """Those after the second step and later ones."""
    wanted = np.maximum(-1e-4 / 2 * (f[1:-1] + f[:-2]) / (f[1:-1] - f[:-2]), 0)
    return np.minimum(wanted, 0.2 * beta[1:-1])


@pytest.mark.parametrize(
    ("entry", "keys", "budget"),
    [
        ("mbb_beam", {}, 200),
        ("mbb_beam", {"thresholded": True}, 200),
        ("buckling_column", {}, 1500),
    ],
)
def test_the_projection_follows_the_rule_and_moves_nothing_else(entry, keys, budget):
    result = both.run(both.catalogue(entry, **SMALL, **keys), AutoProjection(interval=1), budget)
    history = result.history.head(40)
    f, beta = history["inner_objective"].to_numpy(), history["beta"].to_numpy()
    f = f if (entry, keys) == ("mbb_beam", {}) else np.exp(f)  # the others descend a logarithm
    assert beta[0] == beta[1] == 1 < beta[-1]
    assert np.diff(beta)[1:] == pytest.approx(increases(f, beta))
    assert (set(history["penal"]), set(history["rmin"])) == ({3}, {2})
    limit = 2 * np.arctanh(0.8 * np.tanh(beta / 2)) / (5 * beta)
    assert (history["move"] / (1 + beta / 8)).tolist() == pytest.approx(limit)
    assert (result.scores["grayness"] == 0) == ("thresholded" in keys)


def test_the_projection_ends_discrete_and_obeys_bounds():
    free, held = (
        both.run(both.catalogue("mbb_beam", **SMALL, bounds=bounds), AutoProjection(), 2000)
        for bounds in ({}, {"beta": (1, 6)})
    )
    assert free.history["grayness"].iloc[-1] < 0.02 and free.costs["charged"] < 1900
    assert free.history["beta"].max() > 15 and held.history["beta"].max() == 6


def test_the_continuation_adds_to_a_beta_that_is_tuned_as_a_logarithm():
    problem = both.catalogue("mbb_beam", **SMALL, optimizer="mma")
    history = both.run(problem, AutoContinuation(interval=1), 100).history
    f, beta = history["inner_objective"].to_numpy(), history["beta"].to_numpy()
    assert np.diff(beta)[1:] == pytest.approx(increases(f, beta))
