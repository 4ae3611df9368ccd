"""Optimality criteria and MMA as inner optimizers, and what every tuner is told beside them."""

import pkgutil
from functools import cache

import jax
import numpy as np
import pytest

import both
from baselines import METHODS
from baselines.criteria import kernels
from baselines.pymoto_mma import pymoto
from both.compiling.pytrees import Bound
from both.optimizers.base import Slope
from both.optimizers.mma import MMA
from both.problems.l_bracket import LBracket
from both.problems.mbb import Mbb
from both.problems.presets import Inverter

TUNERS = set(METHODS) - {
    "oc",
    "oc-robust",
    "portfolio",
    "gp-oc",
    "mma",
    "auto-projection",
    "expert",
}
TUNERS -= {"learned", "coarse-to-fine"}  # their schedules are for Adam
TUNERS = sorted(TUNERS - {"elementwise", "scalar"})  # both-plus stands for these


@cache
def beam(optimizer="adam", **more):
    return Mbb(mesh=(16, 8), volume=0.5, protocol="practice", optimizer=optimizer, **more).build()


def method(name, **options):
    return pkgutil.resolve_name(METHODS[name])(**options)


@pytest.mark.parametrize(
    "problem",
    [
        lambda: beam("oc"),
        lambda: beam("mma"),
        lambda: Inverter(mesh=(16, 8), protocol="practice", optimizer="mma").build(),
    ],
)
def test_the_hypergradient_agrees_with_finite_differences(problem):
    table = both.check_hypergradient(problem(), {"rmin": 2.3}, horizon=4)
    assert table["error"].max() < 1e-4 and (table["finite"] != 0).all()


def test_mma_takes_the_steps_of_pymoto():
    """Twelve on the beam with a plain density filter, in which the asymptotes move both ways."""
    model, size = beam().model, 16 * 8

    def density(x):
        return model.chain.filtered(x.reshape(16, 8), 2.0)

    def excess(x, y):
        return density(x).sum() - 0.5 * size

    compliance = jax.jit(
        jax.value_and_grad(
            lambda x: model.formulation.simulation.response(density(x), {"penal": 3.0})
        )
    )
    y = {name: each.start for name, each in MMA.hyperparameters.items()}
    ours, x = MMA(Bound(excess)), np.full(size, 0.5)
    signals = [pymoto.Signal("objective"), pymoto.Signal("volume")]
    peer = pymoto.MMA([pymoto.Signal("x", x)], signals, pymoto.Network(), move=0.2, verbosity=0)
    memory, theirs, update = ours.init(x, y), x.copy(), jax.jit(MMA.update)
    for _ in range(12):
        x, memory = update(ours, x, memory, Slope(x, *compliance(x)), y)
        (_, slope), (over, cost) = compliance(theirs), jax.value_and_grad(excess)(theirs, y)
        slopes = np.stack([slope / np.abs(slope).mean(), cost])
        theirs, _, _ = peer.step(theirs, np.array([0.0, over]), slopes)
        assert np.asarray(x) == pytest.approx(theirs, abs=1e-4)
    assert memory.spread.min() < 1 < memory.spread.max() and np.ptp(theirs) > 0.9


def test_criteria_take_the_step_of_the_expert_that_gives_the_published_values():
    problem = beam("oc")
    y = problem.values({"beta": 1e-3})
    ledger = both.Ledger(problem, 10)
    state, _ = ledger.step(ledger.begin(), y, check=False)
    _, update = kernels(beam(), "density")
    expected, _, _ = update(ledger.x0, jax.grad(problem.inner)(ledger.x0, y), y, 0.2)
    assert np.asarray(state.x) == pytest.approx(np.asarray(expected), abs=1e-4)


@pytest.mark.parametrize("optimizer", ["oc", "mma"])
@pytest.mark.slow
def test_every_tuner_runs_over_them_at_the_usual_charge_and_volume(optimizer):
    for name in TUNERS:
        result = both.run(beam(optimizer), method(name), 70)
        assert result.status == "ok", (name, result.traceback)
        history, steps = result.history, result.history["inner_steps"]
        charged = np.diff(history["charged"], prepend=result.costs["setup"])
        assert (charged == np.where(history["kind"] == "step", 4 * steps + 2, 2 * steps + 1)).all()
        assert result.costs["solves"] <= result.costs["charged"]
        assert result.scores["volume"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        (Mbb, {"optimizer": "oc", "design": "cnn"}, "not the weights of a network"),
        (LBracket, {"optimizer": "oc"}, "need a given volume"),
        (Mbb, {"optimizer": "mma", "protocol": "paper"}, 'write protocol = "practice"'),
        (Mbb, {"optimizer": "mma", "noise": 1}, "uniform design"),
        (Mbb, {"thresholded": True, "regions": (2, 1)}, "does not go with"),
    ],
)
def test_what_does_not_suit_is_refused_with_the_reason(kind, options, words):
    with pytest.raises(ValueError, match=words):
        kind(**{"protocol": "practice"} | options)


def test_every_tuner_can_have_the_ramps_the_erosion_and_the_thresholded_f():
    problem = beam("oc", thresholded=True)
    assert {"move", "damping", "erosion"} < set(problem.space.tuned)
    usual, sampled = (both.run(problem, method(n), 199) for n in ("schedule", "random-ramps"))
    for result in usual, sampled:
        best = result.history.loc[result.history["objective"].idxmin()]
        assert best["compliance"] == pytest.approx(result.scores["solid_compliance"], rel=1e-5)
        last = result.history[["beta", "penal", "rmin", "erosion"]].iloc[-1]
        assert last.tolist() == pytest.approx([32, 3, 1.5, 0.005])


def test_a_correction_stays_on_the_schedule_until_the_design_has_a_shape():
    corrected = both.Both(guided=True, scheduled=True)
    history = both.run(beam("oc", thresholded=True), corrected, 400).history
    early, late = history.query("charged < 160"), history.query("charged > 300")
    assert set(early["kind"]) == {"sample"} and early["damping"].tolist() == pytest.approx(
        [0.5] * len(early)
    )
    assert early["penal"].is_monotonic_increasing and early["penal"].iloc[0] < 1.1
    assert abs(late["damping"].iloc[-1] - 0.5) > 0.01


def test_what_is_not_tuned_follows_no_ramp():
    problem = beam("oc", thresholded=True, tune=("beta", "erosion"))
    history = both.run(problem, method("schedule"), 100).history
    assert history["penal"].nunique() == 1 < history["beta"].nunique()


def test_both_is_skipped_where_f_has_no_derivative():
    problem = LBracket(mesh=(10, 10), protocol="practice", thresholded=True).build()
    assert "guided = true" in both.Both().skip_reason(problem)
    assert not both.Both(guided=True).skip_reason(problem)
