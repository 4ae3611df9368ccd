import gc
import getpass
import os
import tempfile

import pytest

from benchmarks.workers.environment import WORKER_ENVIRONMENT

gc.set_threshold(100_000)  # as the command does, since JAX makes many small objects
os.environ.update(WORKER_ENVIRONMENT)
# On the tests' small meshes compiling takes most of the time, and this cuts it to a third.
os.environ["XLA_FLAGS"] += " --xla_backend_optimization_level=0"
# Workers keep compiled code here, and not in the user's cache.
os.environ["XDG_CACHE_HOME"] = os.path.join(
    tempfile.gettempdir(), f"both-tests-{getpass.getuser()}"
)


@pytest.fixture(scope="session")
def beam():
    """A small beam on pixels. Tests share it, so that it is compiled once."""
    from both.problems.mbb import Mbb

    return Mbb(mesh=(24, 8), volume=0.4).build()


@pytest.fixture(scope="session")
def bowl():
    """The inner optimum is x = shift, and the outer one shift = 2."""
    import jax.numpy as jnp
    import numpy as np

    import both

    space = both.Space(
        {
            "lr": both.Hyperparameter(1e-4, 0.3, log=True, usual=0.1),
            "shift": both.Hyperparameter(0.1, 5.0, 0.5, ramp=(0.5, 2.0)),
        }
    )
    return both.Problem(
        inner=lambda x, y: 1 + jnp.sum((x - y["shift"]) ** 2),
        outer=lambda x, y: jnp.sum((x - 2) ** 2) + (y["shift"] - 2) ** 2,
        initial=lambda init: np.array([-1.0 - init, 4.0]),
        space=space,
        outer_lr=0.05,
    )
