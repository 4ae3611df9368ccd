"""The one interface behind which every problem sits."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from pydantic import Field

from both.accounting.costs import Prices
from both.accounting.meter import Meter
from both.capabilities import Capabilities
from both.judge import Scores
from both.optimizers.base import Optimizer
from both.optimizers.from_optax import FromOptax, InnerOptimizer
from both.protocols import PROTOCOLS, ProtocolName, Rules
from both.settings.options import Options
from both.space import Design, Space, Values


class Recalled(NamedTuple):
    """A stored sample after so many `steps`. Its `place` in the table stands for its design."""

    place: Design
    steps: int
    objective: float
    ended: bool


class Replay(Protocol):
    def recall(self, y: Values, steps: int) -> Recalled | None:
        """The sample nearest to `y`, at its longest stored length of at most `steps`, if any."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A bilevel problem: minimize `outer(x, y)` over `y`, where `x` descends on `inner(x, y)`.

    Args:
        inner: The paper's `f(x, y)`, a pure JAX function. `y` maps names to natural units.
        outer: The paper's `F(x, y)`. It returns a scalar, or a scalar and a dictionary of named
            scalar parts, which go into the history.
        initial: The starting design for each `init`.
        space: The hyperparameters.
        random_init: Whether the starting design depends on `init`. If not, one run stands for all.
        judge: Scores a design in a way that no method sees: a `Judge`, or a plain function, whose
            scores are reported while `F` ranks.
        arrays: The arrays to store for a design, such as `density`.
        constants: Further entries of `y` for each `init`, such as normalization constants. They
            are computed once, free of charge, and are passed as data so that nothing recompiles.
        project: Maps a design back into its box after each inner step.
        guide: A surrogate objective for `both-plus` to steer by, where `F` has useless minima. Runs
            are still scored by `F`.
        constrained: The problem before its constraints became penalties: `(x, y)` gives an
            objective and an array that must not be positive. `both-plus` uses it.
        meter: The solver that the objectives call. Without one, evaluations count as solves.
        load_cases: Right-hand sides in one evaluation. Every charge is multiplied by it.
        model: What lies behind the objectives. The `capabilities` of a shipped problem come from
            it, and a problem of your own may keep anything here for methods of your own.
        outer_lr: The outer learning rate that the paper uses on this problem.
        horizons: The paper's first and last number of inner steps on this problem.
        clip: A fixed clipping norm for both levels, in place of 10 times the first norm.
        protocol: Under `practice` every method descends by one Adam that does not stall, and
            samplers begin at the starts, on logarithmic scales. Under `paper`, all is as published.
        thresholded: Given this problem, its form whose `F` and judge see the black and white
            design. The shipped problems on a mesh have one, which any method's `prepare` may take.
        optimizer: The inner optimizer in place of the protocol's Adam, as a function from `y` to an
            Optax transformation: `lambda y: optax.sgd(y["lr"], momentum=y["momentum"])`.
        eigenproblems: Those that one evaluation solves. Each is charged `costs.EIGENSOLVE`.
        replay: Stored samples that answer in place of the objectives, as in `BlackBox`.
        density: The physical densities that `inner` analyses at `(x, y)`, found with no solve.
            `Descent` shows them.

    Examples:
        >>> rate, shift = both.Hyperparameter(0.01, 0.4, 0.1), both.Hyperparameter(0, 5, 1)
        >>> problem = both.Problem(
        ...     inner=lambda x, y: (x - y["shift"]) ** 2,
        ...     outer=lambda x, y: (x - 2) ** 2,
        ...     initial=lambda init: 0.0,
        ...     space=both.Space({"lr": rate, "shift": shift}),
        ... )
        >>> round(float(both.run(problem, both.Both(outer_lr=0.1), budget=2000).x), 1)
        2.0
    """

    inner: Callable[[Design, Values], Any]
    outer: Callable[[Design, Values], Any]
    initial: Callable[[int], Design]
    space: Space
    random_init: bool = True
    judge: Callable[[Design, Values], Scores] | None = None
    arrays: Callable[[Design, Values], Mapping[str, Any]] | None = None
    constants: Callable[[int], Mapping[str, Any]] | None = None
    project: Callable[[Design], Design] | None = None
    guide: Callable[[Design, Values], Any] | None = None
    constrained: Callable[[Design, Values], tuple[Any, Any]] | None = None
    meter: Meter | None = None
    load_cases: int = 1
    model: object = None
    outer_lr: float = 0.01
    horizons: tuple[int, int] = (2, 10)
    clip: float | None = None
    protocol: ProtocolName = "paper"
    thresholded: Callable[["Problem"], "Problem | None"] | None = None
    optimizer: InnerOptimizer | None = None
    eigenproblems: int = 0
    replay: Replay | None = None
    density: Callable[[Design, Values], Any] | None = None

    def __post_init__(self) -> None:
        if self.protocol not in PROTOCOLS:
            raise ValueError(f"protocol: {self.protocol!r} is none of {', '.join(PROTOCOLS)}")
        if not isinstance(self.optimizer, Optimizer | None) and not callable(self.optimizer):
            raise ValueError('optimizer: give a function of y, as in lambda y: optax.sgd(y["lr"])')

    @cached_property
    def capabilities(self) -> Capabilities:
        """What a method may ask of it, beyond its objectives and its space."""
        return Capabilities.of(self.model, self.optimizer)

    def values(self, given: Mapping[str, Any] | None = None, init: int = 0) -> Values:
        """A complete `y` to call the objectives with: `given`, other starts, and the constants."""
        constants = self.constants(init) if self.constants else {}
        return self.space.values(given) | {
            name: np.asarray(value, np.float64) for name, value in constants.items()
        }


def rules(problem: Problem) -> Rules:
    """The protocol of `problem`."""
    return PROTOCOLS[problem.protocol]


def prices(problem: Problem) -> Prices:
    """What work on `problem` is charged."""
    return Prices(problem.load_cases, problem.eigenproblems)


def inner_optimizer(problem: Problem, clip: float | None = None) -> Optimizer:
    """The problem's own, or else its protocol's. Adam clips at the problem's norm, or at `clip`."""
    optimizer = chosen_optimizer(problem.optimizer, problem.protocol)
    return optimizer.clipped_at(problem.clip or clip or 0.0)


def chosen_optimizer(given: InnerOptimizer | None, protocol: ProtocolName) -> Optimizer:
    if given is None:
        return PROTOCOLS[protocol].optimizer
    return given if isinstance(given, Optimizer) else FromOptax(given)


class ProblemSpec(Options):
    """A problem as a suite file describes it. Subclasses add their options as fields.

    Examples:
        >>> class Beam(both.ProblemSpec):
        ...     name = "beam"
        ...     height: int = 8
        ...     def build(self):
        ...         return both.catalogue("mbb_beam", mesh=(2 * self.height, self.height))
        >>> Beam(height=6).build().initial(0).shape
        (12, 6)
    """

    name: ClassVar[str]

    tune: tuple[str, ...] | None = Field(default=None, min_length=1)
    """The hyperparameters to tune; the others stay at their start."""
    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """Lower and upper bounds by hyperparameter, in natural units."""
    start: dict[str, float] = Field(default_factory=dict)
    """Starts by hyperparameter, in natural units. A method's own `start` goes first."""

    @abstractmethod
    def build(self) -> Problem:
        """Make the problem without solving or compiling; raise `ValueError` on bad settings."""

    def revisions(self) -> dict[str, int]:
        """Those that decide its numbers. A stored run of other revisions is stale."""
        return {"problem": self.revision}

    def adjust(self, space: Space) -> Space:
        """`space` with this description's `tune`, `bounds` and `start` applied."""
        return space.changed(self.tune, self.bounds, self.start)
