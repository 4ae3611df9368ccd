"""The expert for stress and mechanisms: the method of moving asymptotes on one constraint."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from pydantic import Field, PositiveInt

import baselines.robust_mechanism as robust_mechanism
from baselines.densities import on_densities
from both import DivergedError, Ledger, Method, Problem, costs
from both.problem import Goal, goal
from both.sharing import Bound
from both.space import Values
from both.topopt.physics.hinges import bridged
from both.topopt.physics.local_stress import Judged
from both.topopt.physics.mechanism import MechanismModel
from both.topopt.physics.stress import TOLERANCE, StressModel

if TYPE_CHECKING:
    from baselines.asymptotes import Asymptotes

_RAMP_SHARE = 0.7
_FEEDBACK_SHARE = 0.5
_BETAS = (1.0, 32.0)
_NORM_EXPONENTS = (8.0, 20.0)
_DILATED_THRESHOLD = 0.4
_TRUSS_SHARPNESS = (4.0, 1e4)
_MOST_GROWTH = 1.15
_LEAST_TRUST = 0.02
_BROKEN = 2.0
"""A stress ratio above this means that thresholding has cut a member."""
_FEWEST_STEPS = 100
_ON_A_MESH = ("mass", "output")


class _Analysis(NamedTuple):
    peak: Any
    filtered: Any
    mass_slope: Any


class _Iterate(NamedTuple):
    x: np.ndarray
    seen: _Analysis
    slope: np.ndarray


class MovingAsymptotes(Method):
    """MMA (Svanberg, 1987): least mass under one aggregated stress constraint, or a mechanism.

    On a mesh the constraint is a p-norm of `sqrt(density) * stress`, rescaled to the true peak at
    each step. Stress is that at the Gauss points.

    Beta and the exponent rise over the first 70% of the steps, and a step that makes the peak jump
    is taken again at half the length. At intervals it pays for the judge's analysis of the
    thresholded design, which corrects the stress it aims at, and lowers the threshold while that
    breaks the part. It hands in the lightest that met the limit, or else the least overstressed.

    On a truss the constraint is the lower Kreisselmeier-Steinhauser bound of the vanishing
    constraints (Verbart et al., 2016), which relaxes them less and less.

    A mechanism is designed for the worse of an eroded and a dilated copy, as a hinge of one node
    survives neither. It hands in the best of the thresholded designs that it paid to analyse.
    """

    name: ClassVar[str] = "mma"
    revision: ClassVar[int] = 2
    libraries: ClassVar[tuple[str, ...]] = ("pymoto",)

    steps: PositiveInt = 400
    """Steps of MMA, or as many as fit the budget."""
    move: float = Field(default=0.05, gt=0, le=1)
    """The most that a variable changes in a step. Under a sharp Heaviside it is less."""
    interval: PositiveInt = 5
    """Steps between checks of the thresholded design, or between evaluations on a truss."""

    def skip_reason(self, problem: Problem) -> str | None:
        if goal(problem) in _ON_A_MESH:
            return None if "rmin" in problem.space else "MMA needs the hyperparameter 'rmin'"
        truss = ("mass", "constraints", "design")
        if all(hasattr(problem.model, name) for name in truss):
            return None
        return "this MMA needs a problem of minimum mass under a stress limit, or a mechanism"

    def minimum_budget(self, problem: Problem) -> int:
        analyses = len(robust_mechanism.THRESHOLDS) if goal(problem) == "output" else 1
        return costs.sample(analyses) * problem.load_cases

    def prepare(self, problem: Problem) -> Problem:
        return on_densities(problem) if goal(problem) in _ON_A_MESH else problem

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {k: v for k, v in super().effective_start(problem).items() if k == "rmin"}

    def ignored(self, problem: Problem) -> dict[str, str]:
        reason = "MMA has a continuation of its own, and takes only the radius; remove it"
        return {f"start.{name}": reason for name in self.start if name != "rmin"}

    def run(self, ledger: Ledger, seed: int) -> None:
        with ledger.untimed():
            from baselines.asymptotes import Asymptotes
        by_goal: dict[Goal | None, Any] = {"mass": self._on_mesh, "output": self._on_mechanism}
        by_goal.get(goal(ledger.problem), self._on_truss)(ledger, Asymptotes)

    def _on_mechanism(self, ledger: Ledger, kind: type[Asymptotes]) -> None:
        optimizer = kind(MechanismModel.of(ledger.problem).designable.sum())
        steps = self._steps(ledger, 1, len(robust_mechanism.THRESHOLDS))
        robust_mechanism.optimize(ledger, optimizer, steps, self.move, self.interval)
        self._warn_if_short(ledger, steps)

    def _on_mesh(self, ledger: Ledger, kind: type[Asymptotes]) -> None:
        model = StressModel.of(ledger.problem)
        where, aggregate = model.designable, Bound(_aggregate, model)
        optimizer = kind(where.sum())
        incumbent = _Incumbent(ledger)
        steps = self._steps(ledger, per_interval=3)
        x, target, trust = np.full(where.shape, 0.5), 1.0, 1.0
        accepted: _Iterate | None = None
        for step in range(1, steps + 1):
            progress = step / (_RAMP_SHARE * steps)
            beta, exponent = _ramp(_BETAS, progress), _ramp(_NORM_EXPONENTS, progress)
            _, seen, slope = ledger.gradient(aggregate, x, ledger.values(), beta, exponent)
            _require_finite(slope)
            jumped = accepted and seen.peak > _MOST_GROWTH * max(accepted.seen.peak, target)
            if accepted and jumped and trust > _LEAST_TRUST:
                (x, seen, slope), trust = accepted, trust / 2
            else:
                accepted, trust = _Iterate(x, seen, slope), min(1.1 * trust, 1.0)
            if step % self.interval == 0 or step == steps:
                ratio = incumbent.try_cut(seen.filtered, last=step == steps)
                if step > _FEEDBACK_SHARE * steps:
                    target = np.clip(target * np.clip(ratio, 0.9, 1.05) ** -0.2, 0.5, 1.25)
            x = x.copy()
            x[where] = optimizer.advance(
                x[where],
                seen.mass_slope[where],
                math.log(seen.peak / target),
                slope[where],
                trust * self.move * min(1.0, 4 / beta),
            )
        self._warn_if_short(ledger, steps)

    def _warn_if_short(self, ledger: Ledger, steps: int) -> None:
        if steps < min(self.steps, _FEWEST_STEPS):
            ledger.caveat = f"its continuation had fewer than {_FEWEST_STEPS} steps"

    def _on_truss(self, ledger: Ledger, kind: type[Asymptotes]) -> None:
        model: Any = ledger.problem.model
        optimizer = kind(np.size(ledger.x0))
        x = np.asarray(model.areas(ledger.x0)) / model.largest_area
        steps = self._steps(ledger, per_interval=1)
        for step in range(1, steps + 1):
            sharpness = _ramp(_TRUSS_SHARPNESS, step / (_RAMP_SHARE * steps))
            excess, mass_slope, slope = ledger.gradient(_truss_kernel(model), x, sharpness)
            _require_finite(slope)
            x = optimizer.advance(x, mass_slope, excess, slope, self.move)
            if step % self.interval == 0 or step == steps:
                ledger.evaluate(model.design(model.largest_area * x), ledger.values())

    def _steps(self, ledger: Ledger, per_interval: int, analyses: int = 1) -> int:
        """The most steps that fit, with `per_interval` more solves for each interval begun."""
        whole, rest = divmod(
            ledger.remaining // ledger.problem.load_cases,
            2 * analyses * self.interval + per_interval,
        )
        more = max(rest - per_interval, 0) // (2 * analyses)
        return min(self.steps, whole * self.interval + more)


class _Incumbent:
    """The best black and white design that has been analysed. At first it is the whole domain."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._model = ledger, StressModel.of(ledger.problem)
        self._peak = Bound(_peak, Judged(self._model))
        self._density, self._rank, self._level = ledger.x0, (math.inf, math.inf), 0.5
        self.check(self._model.structure.domain, last=True)

    def try_cut(self, filtered: np.ndarray, last: bool) -> float:
        """Check the design above a level that sinks while thresholding breaks it."""
        structure = self._model.structure
        ratio = self.check(
            structure.solid | (structure.designable & (filtered > self._level)), last
        )
        self._level = np.clip(self._level + (-0.04 if ratio > _BROKEN else 0.01), 0.05, 0.5)
        return ratio

    def check(self, material: np.ndarray, last: bool) -> float:
        """The peak stress ratio, or infinity if disconnected. A better design is handed in."""
        structure = self._model.structure
        material = self._model.without_necks(self._model.wide_enough(material), material)
        bodies = structure.bodies(bridged(material, 1.0 * structure.domain))
        # Without its specks, as the judge sees it.
        ratio, density = math.inf, 1.0 * bodies.part(structure.solid)
        if not bodies.unheld():
            ratio, _, _ = self._ledger.gradient(self._peak, 0.0, density)
        rank = (max(ratio, 1 + TOLERANCE), self._model.mass(density))
        if better := rank < self._rank:
            self._density, self._rank = density, rank
        if better or last:
            self._ledger.evaluate(self._density, self._ledger.values())
        return ratio


def _aggregate(model: StressModel, x: jax.Array, y: Values, beta: float, exponent: float) -> Any:
    """The logarithm of the p-norm."""
    chain = model.chain

    def physical(x: jax.Array, threshold: float) -> jax.Array:
        return chain.projected(chain.filtered(x, y["rmin"]), beta, threshold)

    density = physical(x, 0.5 + chain.least_erosion)
    # Relaxed by a dilated design, an edge that thresholding will keep counts in full.
    relaxation = jnp.sqrt(physical(x, _DILATED_THRESHOLD + chain.least_erosion) + 1e-12)
    relaxed = relaxation * model.stress_ratio(density, peak=True)
    peak = jax.lax.stop_gradient(relaxed.max())
    mass_slope = jax.grad(lambda x: model.mass(physical(x, 0.5)))(x)
    norm = jnp.log(jnp.sum((relaxed / peak) ** exponent)) / exponent
    return norm, _Analysis(peak, chain.filtered(x, y["rmin"]), mass_slope)


def _peak(judged: Judged, _: float, density: jax.Array) -> tuple[jax.Array, None]:
    return judged(density).max(), None


@lru_cache(maxsize=4)
def _truss_kernel(model: Any) -> Callable[..., Any]:
    def aggregate(x: jax.Array, sharpness: float) -> tuple[jax.Array, jax.Array]:
        constraints = model.constraints(model.largest_area * x)
        bound = jax.nn.logsumexp(sharpness * constraints, b=1 / constraints.size) / sharpness
        return bound, jax.grad(lambda x: model.mass(model.largest_area * x))(x)

    return aggregate


def _ramp(ends: tuple[float, float], progress: float) -> float:
    first, last = ends
    return first * (last / first) ** min(progress, 1.0)


def _require_finite(slope: np.ndarray) -> None:
    if not np.isfinite(slope).all():
        raise DivergedError("the gradient of the aggregated stress is not finite")
