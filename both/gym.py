"""Tuning during a run, as a Gymnasium environment. It needs the extra `gym`."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from both.driving.black_box import searched
from both.driving.descent import Descent
from both.problem import Problem
from both.result import Result, whole

try:
    import gymnasium
except ImportError as error:
    raise ImportError('both.gym needs Gymnasium: pip install ".[gym]"') from error

__all__ = ["TuningEnv"]

_WORST = 1e6
"""The `F` that stands for a run with no finite one, so that every reward is finite."""
_MOST_LEVEL = 100
"""The bound on the observed inverse hyperbolic sine of the inner objective."""


class TuningEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """An episode is one descent on one of the `problems`, and an action sets its hyperparameters.

    An action has a number from -1 to 1 for each of `names`, which spans its bounds on the scale
    on which samplers draw it. A field gets that value in every element. An observation has the
    share of the budget that is spent, the inverse hyperbolic sine of the inner objective, the
    grayness and the change; the last two are 0 off a mesh. The reward is 0 until the budget ends,
    and then `-F` of the best design that the episode evaluated, which `result` returns. It is
    -1e6 if no `F` was finite, and it never comes from the judge.

    JAX does not survive a fork, so give an `AsyncVectorEnv` the argument `context="spawn"`.

    Args:
        problems: `reset` draws one, or takes that of `options={"problem": index}`.
        budget: The charged solves of an episode.
        steps: The inner steps that follow each action.

    Examples:
        >>> env = both.gym.TuningEnv([both.catalogue("mbb_beam", mesh=(16, 8))], budget=21)
        >>> observation, info = env.reset(seed=0)
        >>> [env.step(np.zeros(4))[2] for _ in range(2)]
        [False, True]
    """

    def __init__(
        self, problems: Sequence[Problem] | Problem, budget: int = 200, steps: int = 5
    ) -> None:
        self._problems = [problems] if isinstance(problems, Problem) else list(problems)
        self._budget = whole("budget", budget)
        self._steps = whole("steps", steps)
        if not all(isinstance(each, Problem) for each in self._problems):
            raise TypeError("problems: give a list of both.Problem, such as [both.drawn(0)]")
        names = {each.space.tuned for each in self._problems}
        if len(names) != 1:
            raise ValueError("problems: give one or more, which tune the same hyperparameters")
        (self.names,) = names
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(self.names),))
        self.observation_space = gymnasium.spaces.Box(
            low=np.array([0, -_MOST_LEVEL, 0, 0], np.float32),
            high=np.array([1, _MOST_LEVEL, 1, 1], np.float32),
        )
        self._descent: Descent | None = None
        self._last_stepped: Descent | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin an episode on one of the problems."""
        super().reset(seed=seed)
        index = self._chosen(options or {})
        problem = self._problems[index]
        self._descent = Descent(problem, self._budget)
        self._entries = searched(problem, problem.space)
        return np.zeros(4, np.float32), {"problem": index}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Advance the design under the hyperparameters that `action` gives."""
        if np.shape(action) != (len(self.names),):
            raise ValueError(f"action: give one number for each of {', '.join(self.names)}")
        if not self._descent:
            raise gymnasium.error.ResetNeeded("call reset first")
        descent = self._descent
        values = {}
        shares = (np.clip(np.asarray(action, float), -1, 1) + 1) / 2
        for (name, entry), share in zip(self._entries.items(), shares, strict=True):
            lower, upper = entry.encode(entry.lower), entry.encode(entry.upper)
            values[name] = entry.decode(lower + share * (upper - lower))
        seen = descent.step(values, self._steps)
        self._last_stepped = descent
        ended = descent.spent or not np.isfinite(seen.value)
        reward = 0.0
        if ended:
            descent.evaluate()
            reward = -min(descent.best_objective, _WORST)
        level = np.arcsinh(seen.value).clip(-_MOST_LEVEL, _MOST_LEVEL)
        shape = np.clip([seen.grayness or 0, seen.change or 0], 0, 1)
        observation = np.nan_to_num([descent.progress, level, *shape]).astype(np.float32)
        return observation, reward, ended, False, {"charged": descent.charged}

    def result(self) -> Result:
        """End the last episode that took a step, and have the judge score it.

        That is for a report, not for training. A `reset` since that step makes no difference, so
        this also works after a vector environment has reset by itself.
        """
        if not self._descent:
            raise gymnasium.error.ResetNeeded("call reset first")
        if not self._last_stepped:
            raise RuntimeError("no episode has taken a step yet; call step first")
        return self._last_stepped.result()

    def _chosen(self, options: dict[str, Any]) -> int:
        """The index of the problem that `options` names, or else a random one."""
        for key in options:
            if key != "problem":
                raise ValueError(f"options: there is no key {key!r}; the only one is 'problem'")
        count = len(self._problems)
        index = options.get("problem", self.np_random.integers(count))
        if not (isinstance(index, Integral) and 0 <= int(index) < count):
            raise ValueError(
                f"options: problem should be a whole number from 0 to {count - 1}, not {index!r}"
            )
        return int(index)
