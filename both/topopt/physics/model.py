"""What the structural problems share: objectives and a judge that see only a density field."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import Judge, Scores
from both.problem import Design, Problem
from both.space import Values
from both.topopt.physics.elasticity import Elasticity

DISCONNECTED = "the thresholded design is disconnected: a load does not reach the supports"


class DensityModel(ABC):
    """The physics of a problem, apart from how its densities are parameterized.

    The experts, which move densities directly, reach it as `problem.model`.
    """

    ranked: ClassVar[dict[str, Any]]
    """The arguments of its `Judge`."""

    def __init__(self, elasticity: Elasticity) -> None:
        self.elasticity = elasticity
        self.structure = elasticity.structure
        self._analyse = jax.jit(self._fields)

    @abstractmethod
    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        """The inner objective of a physical density field."""

    @abstractmethod
    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The outer objective and its parts."""

    @abstractmethod
    def threshold(self, density: np.ndarray) -> np.ndarray:
        """Which elements the judge makes solid."""

    @abstractmethod
    def judge(self, density: np.ndarray) -> Scores:
        """Analyse the thresholded design and score it."""

    def problem(self, density: Callable[[Design, Values], jax.Array], **settings: Any) -> Problem:
        """The problem whose designs give `density(x, y)`. `settings` go to `Problem`."""
        compiled = jax.jit(density)
        return Problem(
            inner=lambda x, y: self.inner(density(x, y), y),
            outer=lambda x, y: self.outer(density(x, y), y),
            judge=Judge(lambda x, y: self.judge(np.asarray(compiled(x, y))), **self.ranked),
            arrays=lambda x, y: self.arrays(np.asarray(compiled(x, y))),
            meter=self.elasticity.solver,
            load_cases=len(self.structure.loads),
            model=self,
            **settings,
        )

    def with_passive(self, field: Any) -> jax.Array:
        """`field` on the designable elements, 1 on the solid ones and 0 elsewhere."""
        if self.structure.designable.all():
            return field
        return jnp.where(self.structure.designable, field, 1.0 * self.structure.solid)

    def mean(self, field: Any) -> Any:
        """The mean over the elements that are not void."""
        return (field * self.structure.domain).sum() / self.structure.domain.sum()

    def grayness(self, density: Any) -> Any:
        """The paper's `D`: 0 for a black and white design, 1 for densities of one half."""
        return self.mean(4 * density * (1 - density))

    def analyse(self, material: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Displacements and von Mises stresses of a solid design under the structure's loads."""
        displacements, stress = jax.device_get(self._analyse(material.astype(np.float64)))
        physics = self.elasticity
        return physics.displacement_scale * displacements, physics.stress_scale * stress * material

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """What is stored of a design. Displacement and stress are the thresholded design's."""
        material = self.threshold(density)
        displacements, stress = self.analyse(material)
        return {
            "density": density.clip(0, 1).astype(np.float32),
            "solid": material,
            "displacement": displacements.astype(np.float32),
            "stress": stress.astype(np.float32),
        }

    def _fields(self, material: jax.Array) -> tuple[jax.Array, jax.Array]:
        displacements = self.elasticity.displacements(material, 1.0)
        return displacements, self.elasticity.von_mises(displacements)
