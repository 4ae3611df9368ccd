"""Every hand-written derivative rule, against finite differences in every argument."""

import copy
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from both.optimizers.clipping import norm
from both.problems.mbb import Mbb
from both.topopt import Solver, mbb_beam, stiffness_matrix, volume_heaviside, volume_sigmoid

RANDOM = np.random.default_rng(0)
BEAM = mbb_beam(5, 3)
MODULI, FIELD, WEIGHTS = RANDOM.uniform(0.3, 0.9, (3, 5, 3))
LOADS = RANDOM.normal(size=(2, *BEAM.fixed.shape))
SPRINGS = RANDOM.uniform(0, 0.1, BEAM.fixed.shape)
RESPONSES = {
    "compliance": Solver.compliance,
    "solve": lambda solver, moduli, loads: jnp.vdot(loads, solver.solve(moduli, loads)),
}


def check(function, *arguments):
    """The gradient of a random weighting of its values, along a random step of each argument."""
    weights = RANDOM.normal(size=jax.eval_shape(function, *arguments).shape)
    scalar = jax.jit(lambda *at: jnp.vdot(weights, function(*at)))
    gradients = jax.jit(jax.grad(scalar, range(len(arguments))))(*arguments)
    for place, (argument, gradient) in enumerate(zip(arguments, gradients, strict=True)):
        step = 1e-6 * RANDOM.normal(size=np.shape(argument))
        ahead, behind = (
            scalar(*arguments[:place], argument + side * step, *arguments[place + 1 :])
            for side in (1, -1)
        )
        assert np.vdot(gradient, step) == pytest.approx(float(ahead - behind) / 2, rel=1e-5), place


@pytest.mark.parametrize("response", RESPONSES)
def test_the_solver_by_moduli_and_loads(response):
    solver = Solver(replace(BEAM, loads=LOADS), stiffness_matrix(), springs=SPRINGS)
    function = partial(RESPONSES[response], solver)
    check(function, MODULI, LOADS)
    for by in (0, 1):
        check(jax.grad(function, by), MODULI, LOADS)


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("by", ["element", "springs"])
def test_the_solver_by_its_own_matrices(response, by):
    def matrices(t):
        moved = {"element": 0, "springs": 0, by: t}
        element = stiffness_matrix() + moved["element"] * stiffness_matrix(0.1)
        return element, SPRINGS * (1 + moved["springs"])

    def built(t):
        element, springs = matrices(t)
        return Solver(BEAM, element, springs=springs)

    solver, ahead, behind = built(0.0), built(1e-6), built(-1e-6)

    def traced(t):
        moved = copy.copy(solver)
        moved.element, moved.springs = matrices(t)
        return RESPONSES[response](moved, MODULI, LOADS)

    finite = (ahead.compliance(MODULI, LOADS) - behind.compliance(MODULI, LOADS)) / 2e-6
    assert jax.grad(traced)(0.0) == pytest.approx(float(finite), rel=1e-6)


def test_the_root_finds():
    check(volume_sigmoid, FIELD, 0.4, WEIGHTS)
    check(volume_heaviside, FIELD, 4.0, WEIGHTS, 0.5, 0.05)
    check(volume_heaviside, FIELD, 4 * MODULI)


def test_the_norm():
    check(lambda a, b: norm({"a": a, "b": b}), FIELD, 2.0)
    assert not jax.grad(norm)(np.zeros(3)).any()


def test_the_cut_has_the_derivative_of_its_sigmoid():
    problem = Mbb(mesh=(5, 3), volume=0.6, protocol="practice").build()
    form, chain = problem.thresholded(problem), problem.model.chain
    y, (density,) = form.values(), form.outer.arguments

    def soft(x, shift, radius):
        return jnp.vdot(WEIGHTS, volume_sigmoid(16 * (chain.smooth(x, radius) + shift), 0.6))

    def cut(x, shift, radius):
        return jnp.vdot(WEIGHTS, density.density(x, y | {"shift": shift, "rmin": radius}))

    at = (FIELD, MODULI / 10, 2.1)
    check(soft, *at)
    for ours, right in zip(
        *(jax.jit(jax.grad(f, (0, 1, 2)))(*at) for f in (cut, soft)), strict=True
    ):
        np.testing.assert_allclose(ours, right, atol=1e-10)
