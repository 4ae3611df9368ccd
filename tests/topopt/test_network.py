import jax
import jax.numpy as jnp
import numpy as np

from both.topopt import Network


def plain(weights, nx, ny):
    """The network as it is described, with the library's resize and convolution."""
    field = (weights["latent"] @ weights["dense"] + weights["bias"]).reshape(nx, ny, 32)
    for factor, block in zip((1, 2, 2, 2, 1), weights["blocks"], strict=True):
        nx, ny = factor * nx, factor * ny
        field = jax.image.resize(jnp.tanh(field), (nx, ny, field.shape[-1]), "bilinear")
        field = (field - field.mean()) / jnp.sqrt(field.var() + 1e-6)
        field = jax.lax.conv_general_dilated(
            field[None], block["kernel"], (1, 1), "SAME", dimension_numbers=("NHWC", "IWHO", "NHWC")
        )
        field = field[0] + block["bias"] + 10 * block["offset"]
    return field[..., 0]


def test_it_has_the_stated_number_of_parameters_and_an_orthogonal_dense_layer():
    weights = Network((144, 48)).initial(0)
    assert sum(leaf.size for leaf in jax.tree.leaves(weights)) == 1_032_065
    assert {leaf.dtype for leaf in jax.tree.leaves(weights)} == {np.dtype("float32")}
    np.testing.assert_allclose(weights["dense"] @ weights["dense"].T, 27 * np.eye(128), atol=1e-3)


def test_value_and_gradient_agree_with_the_plain_network_on_a_cropped_mesh():
    random = np.random.default_rng(0)
    network = Network((21, 13), np.float64)
    weights = jax.tree.map(lambda w: w + 0.01 * random.normal(size=w.shape), network.initial(1))
    seed = random.normal(size=(21, 13))

    def with_gradient(function):
        value, pullback = jax.vjp(function, weights)
        return jax.tree.leaves((value, pullback(seed)))

    fast = jax.jit(lambda: with_gradient(network))()
    slow = jax.jit(lambda: with_gradient(lambda w: plain(w, 3, 2)[:21, :13]))()
    for found, expected in zip(fast, slow, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


def test_weights_follow_the_init():
    first, again, other = (Network((8, 8)).initial(init)["latent"] for init in (0, 0, 1))
    assert (first == again).all() and (first != other).all()
