"""The options that every problem on a mesh shares."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, Field, PositiveInt

from both.accounting.costs import Prices
from both.optimizers.classical import Classical
from both.optimizers.mma import MMA
from both.optimizers.optimality_criteria import OptimalityCriteria
from both.problem import Problem, ProblemSpec
from both.problems.memory import estimate, require_memory
from both.protocols import PROTOCOLS, ProtocolName, Rules
from both.space import Hyperparameter, Space
from both.topopt import Network
from both.topopt.assessments.base import Assessment
from both.topopt.density import builder, spaces
from both.topopt.density.chain import Chain
from both.topopt.density.problem import DensityProblem, Form, References
from both.topopt.density.thresholds import AtHalf, AtVolume, Threshold
from both.topopt.density.variables import Logits, Variables
from both.topopt.equations.material import Material
from both.topopt.formulations.base import Cut, Formulation, Thresholded
from both.topopt.solvers.solver import Backend

MOST_ELEMENTS = 1_000_000
"""On a plane mesh. In three dimensions, the memory sets the limit."""
_CLASSICAL: dict[str, type[Classical]] = {"oc": OptimalityCriteria, "mma": MMA}
_LEAST = {"beta": 1e-3, "rmin": 1.0, "penal": 1.0}
"""The lowest that a user may set each of these lower bounds."""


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
    mending: bool = False
    """Give every tuner an inner level that looks at the black and white design, keeps the best and
    thickens what breaks, or under a stress limit trims it. It brings `thresholded`, and under a
    limit `multipliers`."""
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
        cases = self.load_cases()
        return Prices(cases, eigenproblems=cases if self.against_buckling() else 0)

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
        unpublished = ("optimizer", "thresholded", "multipliers", "mending")
        for key in unpublished if self.rules.published else ():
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
    def sees_threshold(self) -> bool:
        """Whether its `F` is that of the black and white design."""
        return self.thresholded or self.multipliers or self.mending

    @property
    def as_published(self) -> bool:
        """Whether it keeps the paper's volume and stress constraints, and its plain threshold."""
        return self.from_paper and self.rules.published

    def revisions(self) -> dict[str, int]:
        protocol = self.rules.revision
        return super().revisions() | ({"protocol": protocol} if protocol else {})

    def learning_rate(self, on_pixels: Hyperparameter) -> Hyperparameter:
        on_network = Hyperparameter(1e-8, 10**-1.5, log=True, usual=1e-3)
        return self.rules.learning_rate(on_network if self.design == "cnn" else on_pixels)

    def searched(self, space: Space, formulation: Formulation) -> Space:
        """Adam's `space`, as this description's optimizer, least width and keys change it."""
        if kind := _CLASSICAL.get(self.optimizer):
            space = spaces.for_optimizer(kind, space, formulation)
        space = spaces.with_least_width(space, formulation.region.width)
        if not self.sees_threshold:
            return self.adjust(space)
        # The keys may name hyperparameters that only the thresholded form has.
        return space.changed(
            tune=[name for name in self.tune or () if name in space] or None,
            bounds={name: each for name, each in self.bounds.items() if name in space},
            start={name: each for name, each in self.start.items() if name in space},
        )

    def logits(self, chain: Chain, offset: float = 0.0, outer_beta: float | None = None) -> Logits:
        """The variables that Adam would move."""
        network = Network(chain.region.shape) if self.design == "cnn" else None
        return Logits(chain, network, self.noise, offset, outer_beta)

    def posed(
        self,
        logits: Logits,
        formulation: Formulation,
        thresholding: Callable[[Variables, Cut], Thresholded],
        assessment: Assessment,
        space: Space,
        outer_lr: float,
    ) -> Problem:
        """The problem of these parts, over the optimizer and in the form that the keys name."""
        densities = DensityProblem(
            variables=logits,
            threshold=self._threshold(logits.chain),
            formulation=formulation,
            thresholding=thresholding,
            assessment=assessment,
            brief=self.brief,
            initial=logits.initial,
            random_init=logits.random,
            space=space,
            constants=References(formulation, logits),
            protocol=self.protocol,
            outer_lr=outer_lr,
        )
        if kind := _CLASSICAL.get(self.optimizer):
            densities = builder.moved_by(kind, densities, space)
        form = Form(
            thresholded=self.sees_threshold,
            multipliers=self.multipliers or (self.mending and bool(formulation.limited)),
            mending=densities.remedies if self.mending else frozenset(),
        )
        if "trimming" in form.mending and self.design == "cnn":
            raise ValueError(
                'mending: a network cannot hold a trimmed part; write design = "pixels"'
            )
        return builder.build(replace(densities, form=form), self.adjust)

    def _threshold(self, chain: Chain) -> Threshold:
        bridge = not self.as_published
        if chain.volume is None:
            return AtHalf(chain.region, bridge)
        return AtVolume(chain.region, bridge, chain.volume)

    def adjust(self, space: Space) -> Space:
        space = super().adjust(space)
        for name, least in _LEAST.items():
            if name in space and space[name].lower < least:
                raise ValueError(f"bounds.{name}: the lower bound must be at least {least:g}")
        return space
