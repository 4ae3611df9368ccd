"""The options that every problem on a mesh shares."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal

import jax
import numpy as np
from pydantic import AfterValidator, Field, PositiveInt

from both import ProblemSpec, Space
from both.topopt import Network
from both.topopt.solvers.solver import Backend

MOST_ELEMENTS = 1_000_000
_LEAST = {"beta": 1e-3, "rmin": 1.0, "penal": 1.0}


def _within_limit(mesh: tuple[int, int]) -> tuple[int, int]:
    if mesh[0] * mesh[1] > MOST_ELEMENTS:
        raise ValueError(f"{mesh[0]}x{mesh[1]} is over the limit of {MOST_ELEMENTS:,} elements")
    return mesh


Mesh = Annotated[tuple[PositiveInt, PositiveInt], AfterValidator(_within_limit)]


class MeshSpec(ProblemSpec):
    """A problem whose design is a density for each element of a mesh."""

    as_published: ClassVar[bool] = True
    """It is one of the paper's structures, and keeps the paper's volume and stress constraints."""

    design: Literal["pixels", "cnn"] = "pixels"
    """One variable per element, or the weights of a convolutional network."""
    noise: Annotated[float, Field(ge=0)] = 0.0
    """Standard deviation of the logits that pixels start from. At 0, `init` has no effect."""
    solver: Backend = "auto"
    """The Cholesky factorization; `auto` chooses by the width of the mesh."""

    def model_post_init(self, context: object) -> None:
        if self.noise and self.design == "cnn":
            raise ValueError("noise: a network has random weights and takes none; remove it")

    def adjust(self, space: Space) -> Space:
        space = super().adjust(space)
        for name, least in _LEAST.items():
            if name in space and space[name].lower < least:
                raise ValueError(f"bounds.{name}: the lower bound must be at least {least:g}")
        return space

    @property
    def random_init(self) -> bool:
        return self.design == "cnn" or self.noise > 0

    def parameterization(
        self, shape: tuple[int, ...]
    ) -> tuple[Callable[[int], Any], Callable[[Any], jax.Array]]:
        """The starting design for each `init`, and the map from a design to logits around 0."""
        if self.design == "cnn":
            network = Network(shape)
            return network.initial, network
        return lambda init: self.noise * np.random.default_rng(init).normal(size=shape), lambda x: x
