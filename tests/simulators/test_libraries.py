"""Simulators in other libraries, and our own solver as one of them."""

import inspect
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import both
from both import topopt

SHAPE = (12, 8)
AT = {"rmin": 2.4, "lr": 0.1}


def in_scipy(plate):
    return plate


def in_pymoto(plate):
    import pymoto

    domain, moduli = pymoto.VoxelDomain(*SHAPE), pymoto.Signal("moduli", np.ones(96))
    force = np.eye(2 * domain.nnodes)[2 * domain.nodes[-1, 3].item() + 1]
    held = 2 * domain.nodes[0].reshape(-1, 1) + [0, 1]
    with pymoto.Network() as network:
        stiffness = pymoto.AssembleStiffness(domain, bc=held.ravel())(moduli)
        work = pymoto.EinSum("i,i->")(pymoto.LinSolve()(stiffness, force), force)

    def simulate(material):
        moduli.state = material.ravel("F")
        network.reset()
        network.response()
        work.sensitivity = 1.0
        network.sensitivity()
        return work.state, moduli.sensitivity.reshape(SHAPE, order="F")

    return simulate


def in_torch(plate, precision="float64"):
    import torch

    dense = (plate.drop.toarray(), plate.mean.toarray(), plate.sink.toarray(), plate.heat)
    drop, mean, sink, heat = (torch.tensor(each.astype(precision)) for each in dense)

    def simulate(material):
        conductivity = torch.tensor(material.astype(precision), requires_grad=True)
        links = 1e-3 + mean @ conductivity.ravel()
        value = heat @ torch.linalg.solve(drop.T * links @ drop + sink, heat)
        value.backward()
        return value.item(), conductivity.grad.numpy()

    return simulate


def once_differentiable(plate):
    """Its solve is a callback, so JAX has its first derivative and no more."""
    answer = (jax.ShapeDtypeStruct((), float), jax.ShapeDtypeStruct(SHAPE, float))

    def solve(material):
        return jax.pure_callback(lambda m: plate(np.asarray(m)), answer, material)

    value = jax.custom_vjp(lambda material: solve(material)[0])
    value.defvjp(solve, lambda gradient, change: (change * gradient,))
    return value


def in_jax(plate):
    value = once_differentiable(plate)

    def simulate(material):
        return jax.value_and_grad(value)(material)

    return jax.jit(simulate)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(
    "library",
    [
        in_scipy,
        in_jax,
        *(pytest.param(each, marks=pytest.mark.slow) for each in (in_pymoto, in_torch)),
    ],
)
def test_the_hypergradient_agrees_with_differences(library, plate):
    simulate = library(plate)
    problem = both.simulated(simulate, SHAPE, volume=0.5)
    assert both.check_hypergradient(problem, AT)["error"].max() < 0.01
    result = both.run(problem, both.Both(), 60)
    assert result.status == "ok" and result.objective < result.history["objective"].iloc[0]
    if library is not in_scipy:
        assert len(inspect.getsourcelines(simulate)[0]) <= 10


def hypergradient(problem, horizon=2, exact=False):
    ledger = both.Ledger(problem, 100)
    unrolled = ledger.hypergradient(ledger.begin(), ledger.values(AT), horizon, exact)
    return np.array([unrolled.gradient[name] for name in ("lr", "beta", "rmin", "penal")])


def distance(found, right):
    return np.linalg.norm(found - right) / np.linalg.norm(right)


@pytest.mark.slow
def test_single_precision_gets_a_longer_step(plate):
    right, single = (
        both.simulated(in_torch(plate, each), SHAPE, volume=0.5) for each in ("float64", "float32")
    )
    assert distance(hypergradient(single), hypergradient(right)) < 0.01
    assert single.meter.difference_step > right.meter.difference_step == 1e-4
    assert both.check_hypergradient(single, AT)["error"].max() < 0.05


@pytest.mark.parametrize("exact", [False, True])
def test_our_own_elasticity_gives_the_native_hypergradient(exact):
    native = both.catalogue("mbb_beam", mesh=(16, 8), volume=0.5)
    beam = native.capabilities.structural.structure
    solver = topopt.Solver(beam, topopt.stiffness_matrix())
    simulate = jax.jit(jax.value_and_grad(lambda moduli: solver.compliance(moduli, 7 * beam.loads)))
    outside = both.simulated(
        simulate, (16, 8), volume=0.5, radius=1.5, solid=beam.solid, more_material_helps=True
    )
    ours, theirs = (hypergradient(each, 3, exact) for each in (native, outside))
    np.testing.assert_allclose(theirs, ours, rtol=1e-3, atol=1e-5 * np.abs(ours).max())


@pytest.mark.slow
def test_the_simulator_runs_in_the_callers_thread(plates):
    """On XLA's own threads, one that uses JAX hangs where there is a single core."""
    threads, plate = set(), plates((100, 100))

    def simulate(material):
        threads.add(threading.current_thread())
        return plate(material)

    problem = both.simulated(simulate, plate.shape, thresholded=True, brief=True)
    assert both.run(problem, both.Both(), 14).status == "ok"
    assert threads == {threading.current_thread()}


def plain(objective, **more):
    space = {"lr": both.Hyperparameter(0.01, 0.3, 0.1), "penal": both.Hyperparameter(1, 4, 3)}
    return both.Problem(
        inner=lambda x, y: objective(jax.nn.sigmoid(x) ** y["penal"]) + jnp.sum(x),
        outer=lambda x, y: objective(jax.nn.sigmoid(x) ** 3),
        initial=lambda init: np.random.default_rng(0).normal(size=SHAPE),
        space=both.Space(space),
        **more,
    )


def test_a_function_with_no_second_derivative_is_told_of_the_wrapper(plate):
    result = both.run(plain(once_differentiable(plate)), both.Both(), 60)
    assert result.status == "failed" and "both.differentiable" in result.reason
    wrong = both.run(plain(lambda m: (m @ m).sum()), both.Both(), 60)
    assert wrong.status == "failed" and "both.differentiable" not in wrong.reason


@pytest.mark.parametrize("inside", [lambda f: f, jax.jit, jax.checkpoint])
def test_the_wrapper_alone_serves_a_plain_problem(plate, inside):
    wrapped = both.differentiable(plate)
    problem = plain(inside(lambda material: wrapped(material)), meter=wrapped)
    assert both.check_hypergradient(problem)["error"].max() < 1e-3


@pytest.mark.parametrize("at", [[2.0, 0.0, 1e-9], [-1.0, 1e-12, 3.0], [0.0, 0.0, 0.0]])
def test_the_second_derivative_copes_with_entries_at_zero(at):
    def simulate(m):
        return np.sum(np.exp(m)), np.exp(m)

    slope = jax.grad(both.differentiable(simulate))
    found = jax.grad(lambda m: slope(m).sum())(np.array(at))
    np.testing.assert_allclose(found, np.exp(at), rtol=1e-3)


@pytest.mark.slow
def test_learned_ends_as_well_on_our_own_elasticity_through_the_door():
    """On 20 training draws, with the same steps and the native judge for both designs."""
    ratios = []
    for seed in range(20):
        native = both.drawn(seed, brief=True)
        densities = native.capabilities.densities
        physics, region = densities.assessment.physics, densities.region

        @jax.jit
        @jax.value_and_grad
        def simulate(moduli, physics=physics):
            return physics.solver.compliance(moduli, physics.structure.loads)

        outside = both.simulated(
            simulate,
            region.shape,
            volume=densities.chain.volume,
            radius=1.5,
            solid=region.solid,
            void=~region.domain,
            symmetry="".join("xy"[axis] for axis in region.mirror),
            more_material_helps=True,
            brief=True,
        )
        ours = both.run(native, both.Learned(), 200 * native.load_cases).arrays["solid"]
        theirs = both.run(outside, both.Learned(), 200).arrays["solid"]
        ratios.append(physics.unit_compliance(1.0 * theirs) / physics.unit_compliance(1.0 * ours))
    print(np.round(ratios, 3))
    assert np.median(ratios) == pytest.approx(1, abs=0.01)
