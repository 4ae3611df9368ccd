"""A method of your own: a warm-started random walk that keeps what helps. Run hill-climb.toml."""

import math
from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat, PositiveInt

import both


class HillClimb(both.Method):
    """Nudge the hyperparameters, descend from the best design so far, and keep a better result."""

    name: ClassVar[str] = "hill-climb"
    random: ClassVar[bool] = True

    steps: PositiveInt = 15
    """Inner steps in each try."""
    spread: PositiveFloat = 0.1
    """The standard deviation of a nudge, as a share of each hyperparameter's range."""

    def run(self, ledger: both.Ledger, seed: int) -> None:
        random, space = np.random.default_rng(seed), ledger.space
        rate = space["lr"].start or space["lr"].usual or space["lr"].upper
        x, y, best = ledger.x0, ledger.values({"lr": rate}), math.inf
        while ledger.steps_left >= 1:
            tried = dict(y)
            for name in space.tuned:
                entry = space[name]
                width = entry.encode(entry.upper) - entry.encode(entry.lower)
                nudge = random.normal(0, self.spread * width, entry.shape)
                tried[name] = entry.clip(entry.decode(entry.encode(y[name]) + nudge))
            state = ledger.begin(x)
            for _ in range(min(self.steps, ledger.steps_left)):
                state, _ = ledger.step(state, tried)
            if (objective := ledger.evaluate(state.x, tried)) < best:
                x, y, best = state.x, tried, objective
