import gc
import getpass
import os
import pickle
import tempfile
import threading
from functools import cache

import pytest

from benchmarks.workers.environment import WORKER_ENVIRONMENT

gc.set_threshold(100_000)  # as the command does, since JAX makes many small objects
os.environ.update(WORKER_ENVIRONMENT)
# On the tests' small meshes compiling takes most of the time, and these cut it to a quarter.
os.environ["JAX_DISABLE_MOST_OPTIMIZATIONS"] = "1"
os.environ["JAX_TRACEBACK_IN_LOCATIONS_LIMIT"] = "0"
# Compiled code is kept here, and not in the user's cache.
CACHE = os.path.join(tempfile.gettempdir(), f"both-tests-{getpass.getuser()}")
os.environ["XDG_CACHE_HOME"] = CACHE


def pytest_collection_finish():
    """Compile each program once: keep all in this process, and share them with the others."""
    import jax

    from both.compiling import pytrees

    pytrees._program = cache(pytrees._program.__wrapped__)
    jax.config.update("jax_compilation_cache_dir", os.path.join(CACHE, "pytest"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.05)
    gc.freeze()


def pytest_sessionfinish():
    gc.freeze()  # pytest collects several times as it ends


@pytest.fixture(autouse=True)
def workers(request, monkeypatch, tmp_path_factory):
    """A worker process takes seconds to start, so a quick test's runs are done in its own.

    Real workers do those with a timeout, those of a command in another process, those of wider
    fixtures, and those of slow tests, for which they compile as a user's do.
    """
    if request.node.get_closest_marker("slow"):
        if "undisturbed" not in request.fixturenames:  # those runs are compared to the last bit
            monkeypatch.delenv("JAX_DISABLE_MOST_OPTIMIZATIONS")
        return
    from benchmarks.workers.execution import Executor
    from benchmarks.workers.pool import Pool

    class InProcess(Pool):
        def __init__(self):
            super().__init__()
            self.execute, self.turn = Executor(tmp_path_factory.mktemp("worker")), threading.Lock()

        def run(self, task, timeout, **more):
            if timeout:
                return super().run(task, timeout, **more)
            with self.turn:
                return self.execute(pickle.loads(pickle.dumps(task)))

    monkeypatch.setattr("benchmarks.workers.dispatch.Pool", InProcess)


@pytest.fixture(scope="session")
def beam():
    """A small beam on pixels. Tests keep to its mesh where they can, and so share its programs."""
    from both.problems.mbb import Mbb

    return Mbb(mesh=(16, 8), volume=0.4).build()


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


@pytest.fixture
def without_figures(monkeypatch):
    """Reports leave out each problem's figures, which take most of their time."""
    monkeypatch.setattr("analysis.figures.drawing.draw", lambda contest, brief: ())
