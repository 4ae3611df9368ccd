"""Tune two JAX objectives with BOTH: the smoothing of a noisy signal. Run this file."""

import jax.numpy as jnp
import numpy as np

import both

signal = np.sin(np.linspace(0, 2 * np.pi, 200))
seen, held_out = signal + 0.3 * np.random.default_rng(0).normal(size=(2, 200))

problem = both.Problem(
    inner=lambda x, y: jnp.sum((x - seen) ** 2) + y["smoothing"] * jnp.sum(jnp.diff(x) ** 2),
    outer=lambda x, y: jnp.mean((x - held_out) ** 2),
    initial=lambda init: np.zeros(200),
    space=both.Space(
        {
            "lr": both.Hyperparameter(1e-4, 0.1, start=0.01, log=True),
            "smoothing": both.Hyperparameter(0.01, 1000, start=0.1, log=True),
        }
    ),
)
result = both.run(problem, both.Both(outer_lr=0.05), budget=3000)

print(result.history[["charged", "objective", "lr", "smoothing"]].tail())  # a DataFrame
print("error of the design:", np.std(result.x - signal), "and of the data:", np.std(seen - signal))
