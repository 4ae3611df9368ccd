"""The best response at a given volume: what compliance, heat and mechanisms share."""

from abc import abstractmethod
from bisect import bisect
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.meter import Meter
from both.judge import Scores
from both.protocols import Rules
from both.space import Values
from both.topopt.density.chain import Chain
from both.topopt.density.filters import mirrored, with_mirror_images
from both.topopt.equations.base import Physics
from both.topopt.mechanics.hinges import bridges
from both.topopt.mesh.refining import refined, spread
from both.topopt.physics.model import DensityModel

_GUIDE_PENALTY = 3.0
_BRIDGING_ROUNDS = 20
_FINER, _MOST_FINE = 3, {2: 100_000, 3: 15_000}


class VolumeModel(DensityModel):
    """Minimizes a `response` at the chain's volume: that is `f`, and the protocol makes `F` of it.

    Args, beside those of `DensityModel`:
        rules: The protocol.
        weight: That of the grayness in the paper's `F`, its `k`.
        normalize: Divide the inner objective by `compliance_ref`.
    """

    traced: ClassVar[tuple[str, ...]] = ("weight",)
    static = ("rules", "normalize")

    response_in_words = "the compliance"
    level_in_words = "the logarithm of the compliance over that of the full domain"

    def __init__(
        self,
        physics: Physics,
        chain: Chain,
        bridge: bool,
        rules: Rules,
        weight: float = 1.0,
        normalize: bool = False,
    ) -> None:
        super().__init__(physics, chain, bridge)
        self.rules, self.weight, self.normalize = rules, weight, normalize
        self.seen_penalty = rules.penalty
        self.objective_in_words = rules.volume_objective_in_words(self)

    @abstractmethod
    def response(self, density: Any, penal: Any) -> Any:
        """What is minimized, from one analysis under loads of size 1."""

    @abstractmethod
    def level(self, response: Any, y: Values) -> jax.Array:
        """`response` on a scale where a change of 0.01 is about 1%."""

    @abstractmethod
    def reported(self, response: Any) -> dict[str, jax.Array]:
        """`response` as the history has it, in the problem's units."""

    def relative(self, response: Any, y: Values) -> jax.Array:
        """`response` over that of the reference design."""
        return response / y["compliance_ref"]

    def inner_level(self, density: jax.Array, y: Values) -> jax.Array:
        """The inner objective on the scale of `level`."""
        return self.level(self.response(density, y["penal"]), y)

    def references(self, density: Any) -> dict[str, float]:
        """The constants that make both terms of `F` 1 at `density`."""
        density = np.asarray(density)
        work = self.physics.unit_compliance(density)
        return {"compliance_ref": work, "grayness_ref": float(self.grayness(density))}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        response = self.response(density, self.chain.by_element(y["penal"]))
        return self.relative(response, y) if self.normalize else response

    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        return self.rated(self.response(density, self.rules.penalty), density, y)

    def rated(
        self, response: Any, density: jax.Array, y: Values
    ) -> tuple[jax.Array, dict[str, jax.Array]]:
        """`F` and its parts, for a design whose response is known."""
        reported, grayness = self.reported(response), self.grayness(density)
        objective = self.rules.volume_objective(self, response, grayness, y)
        return objective, reported | {"grayness": grayness}

    def guide(self, density: jax.Array, y: Values) -> jax.Array:
        """The `level` of a penalized response, which a gray sheet cannot make small.

        An inner penalty above its own is charged for: that freezes the first layout it finds.
        """
        excess = jnp.maximum(jnp.log(y["penal"] / _GUIDE_PENALTY), 0.0)
        return self.level(self.response(density, _GUIDE_PENALTY), y) + jnp.mean(excess**2)

    def threshold(self, density: np.ndarray, bridge: bool = False) -> np.ndarray:
        """The solid elements, then the densest designable ones, up to the volume."""
        mirror, count = self.structure.mirror, int(self.chain.volume * self.domain.sum() + 1e-9)
        rank = np.where(self.solid, 2.0, np.where(self.designable, mirrored(density, mirror), -1.0))

        def densest(count: int) -> np.ndarray:
            material = np.zeros(density.shape, bool)
            material.flat[np.argsort(-rank, axis=None, kind="stable")[:count]] = True
            return mirrored(1.0 * material, mirror) == 1

        if self.structure.width > 1:
            return self._painted(densest, range(int((rank > 0).sum()) + 1), count)
        for _ in range(_BRIDGING_ROUNDS):
            material = densest(count)
            if not ((bridge or self.bridge) and (first := bridges(material, rank)).any()):
                break
            rank = np.where(with_mirror_images(first, mirror), np.maximum(rank, 1.5), rank)
        return material

    def _painted(
        self, densest: Callable[[int], np.ndarray], counts: range, most: int
    ) -> np.ndarray:
        """As many of the `densest` as leave `most` elements, once the least width is enforced."""
        size = cache(lambda count: self.wide_enough(densest(count)).sum())
        room = most
        while True:  # Widening necks is slow, so it only corrects the room that is searched for.
            source = densest(count := max(bisect(counts, room, key=size) - 1, 0))
            material = self.without_necks(self.wide_enough(source), source)
            if material.sum() <= most or count == 0:
                return material
            room = size(count) - (material.sum() - most)

    def cut(self, smooth: np.ndarray) -> np.ndarray:
        """A black and white design from a field that is not yet projected, with no analysis.

        Such a field still ranks the elements beside a member, so every corner joint gets its
        bridge, and the material of specks goes where it is needed next.
        """
        material = self.threshold(smooth, bridge=True)
        bodies = self.structure.bodies(material)
        if not self.drops_specks or bodies.unheld():
            return material
        specks = material & ~bodies.part(self.solid)
        return self.threshold(smooth * ~specks, bridge=True) if specks.any() else material

    def closing(self, part: np.ndarray) -> Scores:
        """With the ranking score on a finer mesh, on which thin members are less stiff."""
        if part.size * _FINER**part.ndim > _MOST_FINE[part.ndim]:
            return super().closing(part)
        fine = _finer(self.physics)
        moduli = np.where(cover := spread(part, _FINER), 1.0, fine.void)
        loads = np.where(fine.structure.fixed, 0.0, fine.structure.loads_on(cover))
        solution = fine.solver.solve_outside(moduli, loads, Meter()) / fine.resistance()
        _, score = self.compared(fine.structure, cover, solution)
        return super().closing(part) | {"fine_score": score}

    def judge(
        self, density: np.ndarray, material: np.ndarray | None = None, quick: bool = False
    ) -> Scores:
        gray = {"grayness": float(self.grayness(density)), "volume": float(self.mean(density))}
        scores = super().judge(density, material, quick)
        first = (self.ranked["ranking"].name, "connected")
        return {name: scores.get(name, np.nan) for name in first} | gray | scores


@lru_cache(maxsize=1)
def _finer(physics: Any) -> Physics:
    return physics.on(refined(physics.structure, _FINER))
