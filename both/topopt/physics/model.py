"""What the structural problems share: objectives and a judge that see only a density field."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import Judge, Scores
from both.problem import Design, Problem
from both.space import Values
from both.topopt.filters import ConeFilter
from both.topopt.physics.elasticity import Elasticity
from both.topopt.physics.soundness import Inspection, inspect

JUDGE_REVISION = 2


class DensityModel(ABC):
    """The physics of a problem, apart from how its densities are parameterized.

    The experts, which move densities directly, reach it as `problem.model`.

    Args:
        elasticity: The structure and its solver.
        largest_radius: The upper bound of the filter radius.
        walls: The filter stops at void as it does at the edge of the mesh. Otherwise void counts
            as a density of 0, which thins whatever lies along it.
        bridge: Where thresholding would pinch a member to a corner, it keeps a gray element there.
    """

    ranked: ClassVar[dict[str, Any]]
    """The arguments of its `Judge`."""

    seen_penalty: float
    """The SIMP exponent of the analysis in `F`."""

    def __init__(
        self, elasticity: Elasticity, largest_radius: float, walls: bool, bridge: bool
    ) -> None:
        self.elasticity, self.bridge = elasticity, bridge
        self.structure = structure = elasticity.structure
        within = structure.domain if walls and not structure.domain.all() else None
        self.filter = ConeFilter(structure.shape, largest_radius, within)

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
    def scores(self, inspection: Inspection) -> Scores:
        """What is measured on the thresholded part. It may hold `usable` and a `note`."""

    def judge(self, density: np.ndarray, material: np.ndarray | None = None) -> Scores:
        """Score `density` by its thresholded design, which is `material` if that is known."""
        material = self.threshold(density) if material is None else material
        seen = self.elasticity.analyse(density, self.seen_penalty)
        inspection = inspect(self.elasticity, material, seen)
        own = self.scores(inspection)
        notes = [inspection.fault, str(own.pop("note", "")), inspection.remark]
        return own | {
            "part_mass": float(self.mean(inspection.part)),
            "connected": inspection.connected,
            "usable": not inspection.fault and own.get("usable", True),
            "note": "; ".join(filter(None, notes)),
        }

    def judge_again(self, arrays: Mapping[str, np.ndarray]) -> tuple[Scores, np.ndarray]:
        """The scores of a stored design's thresholded part, and that part without specks."""
        domain = self.structure.domain
        material = arrays["solid"] & domain
        scores = DensityModel.judge(self, arrays["density"] * domain, material)
        return scores, inspect(self.elasticity, material).part

    def problem(self, density: Callable[[Design, Values], jax.Array], **settings: Any) -> Problem:
        """The problem whose designs give `density(x, y)`. `settings` go to `Problem`."""
        compiled = jax.jit(density)
        return Problem(
            inner=lambda x, y: self.inner(density(x, y), y),
            outer=lambda x, y: self.outer(density(x, y), y),
            judge=Judge(
                lambda x, y: self.judge(np.asarray(compiled(x, y))),
                revision=JUDGE_REVISION,
                **self.ranked,
            ),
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

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """What is stored of a design. Displacement and stress are the thresholded design's."""
        part, analysis, *_ = inspect(self.elasticity, self.threshold(density))
        return {
            "density": density.clip(0, 1).astype(np.float32),
            "solid": part,
            "displacement": analysis.displacements.astype(np.float32),
            "stress": analysis.stress.astype(np.float32),
            "peak_stress": analysis.peak_stress.astype(np.float32),
        }
