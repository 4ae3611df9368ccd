"""A user's own problem and method, cheap enough to run many times.

A test steers the method through files in the folder `TOY_GATE`, which leaves run names alone.
"""

import os
import resource
import time
from pathlib import Path
from typing import ClassVar, Literal

import jax.numpy as jnp
import numpy as np

import both


class Bowl(both.ProblemSpec):
    """The best shift is the centre."""

    name: ClassVar[str] = "bowl"

    centre: Path | None = None
    """A text file with one number."""
    begin: Literal["fixed", "scattered"] = "fixed"
    size: int = 2

    def build(self):
        centre = float(self.centre.read_text()) if self.centre else 2.0
        scattered = self.begin == "scattered"
        return both.Problem(
            inner=lambda x, y: 1 + jnp.sum((x - y["shift"]) ** 2),
            outer=lambda x, y: 1 + jnp.sum((x - centre) ** 2),
            initial=lambda init: np.full(self.size, -1.0 - init * scattered),
            space=both.Space(
                {
                    "lr": both.Hyperparameter(1e-4, 0.5, 0.3, log=True),
                    "shift": both.Hyperparameter(0.0, 5.0, 0.5),
                }
            ),
            random_init=scattered,
            arrays=lambda x, y: {"x": x, "centre": centre},
        )


class Guess(both.Method):
    """Random shifts, each followed for a few steps."""

    name: ClassVar[str] = "guess"
    random: ClassVar[bool] = True

    steps: int = 4

    def run(self, ledger, seed):
        pass_gate(seed)
        random, state = np.random.default_rng(seed), ledger.begin()
        while ledger.steps_left >= self.steps:
            y = ledger.values({"shift": random.uniform(0, 5)})
            for _ in range(self.steps):
                state, _ = ledger.step(state, y)
            ledger.evaluate(state.x, y)


def pass_gate(seed):
    gate = Path(os.environ["TOY_GATE"])
    print("a user's print must not disturb the worker")
    with (gate / "log").open("a") as log:
        log.write(f"{seed} {os.getpid()}\n")
    while (gate / f"hold-{seed}").exists():
        time.sleep(0.05)
    if (gate / f"raise-{seed}").exists():
        raise KeyError("a mistake in the method")
    if (gate / f"diverge-{seed}").exists():
        raise both.DivergedError("off to infinity")
    if (gate / f"crash-{seed}").exists():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.abort()
