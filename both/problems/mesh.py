"""The options that every problem on a mesh shares."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal

import jax
import numpy as np
from pydantic import AfterValidator, Field, PositiveInt

from both.accounting.costs import Prices
from both.compiling.pytrees import Bound, itself
from both.optimizers.classical import Classical
from both.optimizers.mma import MMA
from both.optimizers.optimality_criteria import OptimalityCriteria
from both.problem import Problem, ProblemSpec
from both.problems.memory import estimate, require_memory
from both.protocols import PROTOCOLS, ProtocolName, Rules
from both.space import Hyperparameter, Space
from both.topopt import Network, Structure
from both.topopt.density.chain import WIDTH_RADIUS
from both.topopt.equations.material import Material
from both.topopt.physics.cutting import Thresholded
from both.topopt.physics.direct import moved_by, space_for
from both.topopt.solvers.solver import Backend

MOST_ELEMENTS = 1_000_000
_CLASSICAL: dict[str, type[Classical]] = {"oc": OptimalityCriteria, "mma": MMA}
_REACH = 5.0
_LEAST = {"beta": 1e-3, "rmin": 1.0, "penal": 1.0}


def _within_limit(mesh: tuple[int, ...]) -> tuple[int, ...]:
    if len(mesh) == 3:
        require_memory(mesh)
    elif mesh[0] * mesh[1] > MOST_ELEMENTS:
        raise ValueError(f"{mesh[0]}x{mesh[1]} is over the limit of {MOST_ELEMENTS:,} elements")
    return mesh


PlaneMesh = Annotated[tuple[PositiveInt, PositiveInt], AfterValidator(_within_limit)]
Mesh = Annotated[
    tuple[PositiveInt, ...], Field(min_length=2, max_length=3), AfterValidator(_within_limit)
]


class MeshSpec(ProblemSpec):
    """A problem whose design is a density for each element of a mesh."""

    from_paper: ClassVar[bool] = True
    paper_only: ClassVar[tuple[str, ...]] = ()
    """The options that belong to the paper's objectives."""

    protocol: ProtocolName = "paper"
    """The paper's objectives and ranges, or for every method all that a practitioner knows."""
    design: Literal["pixels", "cnn"] = "pixels"
    """One variable per element, or the weights of a convolutional network."""
    noise: Annotated[float, Field(ge=0)] = 0.0
    """Standard deviation of the logits that pixels start from. At 0, `init` has no effect."""
    solver: Backend = "auto"
    """A Cholesky factorization, or multigrid; `auto` chooses by the size of the mesh."""
    optimizer: Literal["adam", "oc", "mma"] = "adam"
    """The inner optimizer: Adam, optimality criteria, or the method of moving asymptotes."""
    thresholded: bool = False
    """Give every tuner what both-plus knows: its ramps, an erosion or a reserve to tune, and an F
    of the black and white design."""
    multipliers: bool = False
    """Under a limit, give every tuner an augmented Lagrangian as its inner level, with a reserve
    for each element. It brings the ramps and the F of `thresholded`."""
    brief: bool = False
    """Save time: judge a run only at its end, with no finer mesh and no lower bound."""

    def load_cases(self) -> int:
        loads = getattr(self, "loads", None) or getattr(self, "sources", ())
        return len({str(load.case).casefold() for load in loads}) or 1

    def memory(self) -> float:
        """The bytes that a run needs, if the mesh has three axes. Plane ones need little."""
        mesh = getattr(self, "mesh", None) or ()
        return estimate(mesh, self.load_cases(), self.solver) if len(mesh) == 3 else 0.0

    def against_buckling(self) -> bool:
        """Whether buckling is in its objectives."""
        return False

    def prices(self) -> Prices:
        return Prices(cases := self.load_cases(), cases if self.against_buckling() else 0)

    def elastic(self) -> Material:
        return Material()

    def model_post_init(self, context: object) -> None:
        if self.noise and self.design == "cnn":
            raise ValueError("noise: a network has random weights and takes none; remove it")
        if len(mesh := getattr(self, "mesh", None) or ()) == 3:
            if self.design == "cnn":
                raise ValueError('design: the network has no 3D form; write design = "pixels"')
            try:
                require_memory(mesh, self.load_cases(), self.solver)
            except ValueError as error:
                raise ValueError(f"mesh: {error}") from None
        self._check_optimizer()
        for key in () if self.rules.published else self.paper_only:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f'{key}: protocol "{self.protocol}" has no use for it; remove it')

    def _check_optimizer(self) -> None:
        for key in ("optimizer", "thresholded", "multipliers") if self.rules.published else ():
            if getattr(self, key) != MeshSpec.model_fields[key].default:
                raise ValueError(
                    f'{key}: the paper has no such choice; write protocol = "practice"'
                )
        if self.optimizer != "adam" and self.design == "cnn":
            raise ValueError(
                f'optimizer: "{self.optimizer}" moves densities, not the weights of a network; '
                'write design = "pixels"'
            )
        if self.optimizer != "adam" and self.noise:
            raise ValueError(f'noise: "{self.optimizer}" starts from a uniform design; remove it')

    @property
    def rules(self) -> Rules:
        return PROTOCOLS[self.protocol]

    @property
    def as_published(self) -> bool:
        """Whether it keeps the paper's volume and stress constraints, and its plain threshold."""
        return self.from_paper and self.rules.published

    def learning_rate(self, on_pixels: Hyperparameter) -> Hyperparameter:
        on_network = Hyperparameter(1e-8, 10**-1.5, log=True, usual=1e-3)
        return self.rules.learning_rate(on_network if self.design == "cnn" else on_pixels)

    def searched(self, space: Space, structure: Structure) -> Space:
        """Adam's `space`, as this description's optimizer, least width and keys change it."""
        if kind := _CLASSICAL.get(self.optimizer):
            space = space_for(kind, space)
        space = self.widened(space, structure)
        if not (self.thresholded or self.multipliers):
            return self.adjust(space)
        # The keys may name hyperparameters that only the thresholded form has.
        return space.changed(
            tune=[name for name in self.tune or () if name in space] or None,
            bounds={name: each for name, each in self.bounds.items() if name in space},
            start={name: each for name, each in self.start.items() if name in space},
        )

    def finished(
        self, problem: Problem, form: type[Thresholded], logits: Any, project: Any
    ) -> Problem:
        """Adam's `problem`, with a thresholded `form`, and the chosen optimizer and `F`."""
        problem = form.attached(problem, logits, project)
        if kind := _CLASSICAL.get(self.optimizer):
            problem, logits, project = moved_by(kind, problem, problem.space), itself, None
        if not (self.thresholded or self.multipliers):
            return problem
        cut = form(problem.model, logits)
        way = cut.with_multipliers if self.multipliers else cut.with_scalars
        return way(problem, project, self.adjust)

    @staticmethod
    def widened(space: Space, structure: Structure) -> Space:
        """`space` with the filter radius that the structure's least width needs."""
        if structure.width == 1:
            return space
        least = WIDTH_RADIUS * structure.width
        ramp = space["rmin"].ramp and (1.25 * least, least)
        radius = Hyperparameter(least, 2 * least, least, ramp=ramp)
        return Space({**space.hyperparameters, "rmin": radius}, space.tuned)

    def adjust(self, space: Space) -> Space:
        space = super().adjust(space)
        for name, least in _LEAST.items():
            if name in space and space[name].lower < least:
                raise ValueError(f"bounds.{name}: the lower bound must be at least {least:g}")
        return space

    @property
    def random_init(self) -> bool:
        return self.design == "cnn" or self.noise > 0

    def within_reach(self, offset: float = 0.0) -> Bound | None:
        """What holds pixels near 0. Adam would drive them on, and take as long to move an edge."""
        return Bound(_clipped, offset) if self.design == "pixels" else None

    def parameterization(
        self, shape: tuple[int, ...]
    ) -> tuple[Callable[[int], Any], Callable[[Any], jax.Array]]:
        """The starting design for each `init`, and the map from a design to logits around 0."""
        if self.design == "cnn":
            network = Network(shape)
            return network.initial, Bound(Network.__call__, network)
        return lambda init: self.noise * np.random.default_rng(init).normal(size=shape), itself


def _clipped(offset: float, logits: jax.Array) -> jax.Array:
    return logits.clip(-_REACH - offset, _REACH - offset)
