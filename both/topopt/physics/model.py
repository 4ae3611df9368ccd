"""What the structural problems share: objectives and a judge that see only a density field."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import jax
import numpy as np

import both.topopt.mesh.widths as widths
from both.compiling.pytrees import Bound, Compiled, Pytree, bound
from both.judge import Judge, Scores
from both.problem import Design, Goal, Problem
from both.space import Values
from both.topopt.density.chain import Chain
from both.topopt.density.filters import with_mirror_images
from both.topopt.mechanics import stability
from both.topopt.mechanics.accurate import Accurate
from both.topopt.mechanics.hinges import corner_joints
from both.topopt.mechanics.limits import Limit
from both.topopt.mechanics.soundness import Inspection, inspect
from both.topopt.mesh.structure import Structure

JUDGE_REVISION = 3
_WITH_BUCKLING, UNDER_A_LIMIT = 4, 5
"""Those of the judges that check buckling, and of those that rank the least mass."""


class DensityModel(Pytree, ABC):
    """The physics of a problem, apart from how its densities are parameterized.

    The experts, which move densities directly, reach it as `DensityModel.of(problem)`.

    Args:
        physics: The structure and its solver.
        chain: From design variables to densities.
        bridge: Where thresholding would pinch a member to a corner, it keeps a gray element there.
    """

    traced: ClassVar[tuple[str, ...]] = ("physics", "chain", "designable", "solid", "domain")

    goal: Goal

    ranked: ClassVar[dict[str, Any]]
    """The arguments of its `Judge`."""

    seen_penalty: float
    """The SIMP exponent of the analysis in `F`."""

    objective_in_words: str
    drops_specks = True
    least_factor = 1.0
    """A part whose buckling factor is lower is not usable."""
    eigenproblems = 0
    brief = False
    """Its judge scores nothing while a run goes on, and closes with the perimeter alone."""

    def __init__(self, physics: Any, chain: Chain, bridge: bool) -> None:
        self.physics, self.chain, self.bridge = physics, chain, bridge
        self.structure = structure = physics.structure
        self.designable, self.solid = structure.designable, structure.solid
        self.domain = structure.domain
        self._buckled: tuple[bytes, stability.Buckling] | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The model of a problem whose `goal` says that it is of this kind."""
        assert isinstance(problem.model, cls)
        return problem.model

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
    def scores(self, inspection: Inspection, analysis: Any) -> Scores:
        """What ranks the thresholded part, given `analyse`. It may hold `usable` and a `note`."""

    def inspect(self, material: np.ndarray, density: np.ndarray | None = None) -> Inspection:
        """Analyse `material`, and hold it against the `density` that it was cut from."""
        seen = None if density is None else self.physics.analyse(density, self.seen_penalty)
        return inspect(self.physics, material, seen)

    def analyse(self, part: np.ndarray) -> Any:
        """The analysis behind every stress and deflection that the judge reports."""
        return self.accurate.analyse(part)

    @cached_property
    def accurate(self) -> Accurate:
        return Accurate(self.physics)

    @property
    def can_buckle(self) -> bool:
        """Whether loads and stiffness have a common scale, which takes real units."""
        return bool(self.structure.sized and self.physics.material.real)

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Those that a usable part meets."""
        checked = self.can_buckle and self.least_factor
        return (Limit("buckling factor", self.least_factor),) if checked else ()

    def buckling(self, part: np.ndarray) -> stability.Buckling:
        """The part's first mode. The last part's is remembered."""
        if not (self._buckled and self._buckled[0] == part.tobytes()):
            self._buckled = part.tobytes(), stability.in_plane(self.accurate, part)
        return self._buckled[1]

    def stable(self, part: np.ndarray) -> Scores:
        """The `buckling_factor`, whether it is `usable`, and a `note`."""
        found = self.buckling(part)
        usable, note = not found.factor < self.least_factor, ""
        if found.trouble:
            note = f"buckling was not checked, as {found.trouble}; try a coarser mesh"
        elif not usable:
            note = f"the part buckles {found.where(self.structure)}; {self.stiffening(part, found)}"
        return {"buckling_factor": found.factor, "usable": usable, "note": note}

    def stiffening(self, part: np.ndarray, found: stability.Buckling) -> str:
        """What to set against this mode, as far as the full domain bears it out."""
        full = f"full domain has a factor of {self._full_factor:.3g}"
        if self._full_factor < self.least_factor:
            return f"even the {full}, so make it larger or thicker, or the material stiffer"
        # A sheet that fills the domain with the allowed volume has that share of its factor.
        reach = self._full_factor * (self.chain.volume or 1)
        wanted = max(self.least_factor, 2 if reach > 2 else 1)
        width = math.ceil(found.width(part) * (wanted / found.factor) ** (1 / (part.ndim + 1)))
        if reach < wanted or self.eigenproblems:
            remedy = "allow more volume or thickness" if self.chain.volume else "allow more solves"
        elif part.ndim == 2 and self.goal != "output":
            remedy = f"write min_buckling = {wanted:g}"
        elif 2 * width <= min(part.shape):
            remedy = f"write min_width = {self.structure.spacing * width:.3g} or more"
        else:
            remedy = "give it a `solid` region there"
        return f"the {full}, so {remedy}"

    @cached_property
    def _full_factor(self) -> float:
        return stability.in_plane(self.accurate, self.domain).factor

    def judge(
        self, density: np.ndarray, material: np.ndarray | None = None, quick: bool = False
    ) -> Scores:
        """Score `density` by its thresholded design, which is `material` if that is known.

        If `quick`, buckling is not checked.
        """
        material = self.threshold(density) if material is None else material
        inspection = self.inspect(material, density)
        part = inspection.part
        analysis = self.analyse(part)
        own = self.scores(inspection, analysis)
        if self.can_buckle and inspection.connected and not quick:
            own = _joined(own, self.stable(part))
        fault = inspection.fault or self._too_thin(part)
        notes = [fault, str(own.pop("note", "")), inspection.remark]
        thinnest = 0 if corner_joints(part).any() else widths.thinnest(part)
        return own | {
            "part_mass": float(self.mean(part)),
            **self.measures(part, analysis),
            "thinnest": self.structure.spacing * thinnest,
            "connected": inspection.connected,
            "usable": not fault and own.get("usable", True),
            "note": "; ".join(filter(None, notes)),
        }

    def measures(self, part: np.ndarray, analysis: Any) -> Scores:
        """What an engineer asks of any part, in the problem's units."""
        moved = np.linalg.norm(analysis.displacements, axis=-1)
        return {
            "deflection": float((moved * self.structure.grid.nodes_of(part)).max()),
            "peak_stress": float(analysis.peak_stress.max()),
        }

    def closing(self, part: np.ndarray) -> Scores:
        """The scores of a run's best part, beside those of `judge`."""
        steps = [np.diff(part, axis=axis, prepend=False, append=False) for axis in range(part.ndim)]
        return {
            "perimeter": float(sum(map(np.sum, steps))) * self.structure.spacing ** (part.ndim - 1)
        }

    def compared(self, structure: Structure, cover: Any, solution: np.ndarray) -> tuple[str, float]:
        """The name and value of the number by which two meshes of a part are compared."""
        return "compliance", float(np.sum(structure.loads_on(cover) * solution))

    def wide_enough(self, material: np.ndarray) -> np.ndarray:
        """`material` without the members that are thinner than the structure allows."""
        if self.structure.width == 1:
            return material
        return widths.widened(material, self.structure.width, self._at_edges) | self.solid

    def without_necks(self, material: np.ndarray, source: np.ndarray) -> np.ndarray:
        """`material` with its necks widened, and the short links that it lost of its `source`."""
        if self.structure.width == 1:
            return material
        more = widths.over_necks(material | source, self.structure.width, self.domain)
        return material | with_mirror_images(more, self.structure.mirror)

    @cached_property
    def _at_edges(self) -> np.ndarray:
        """Where a round brush cannot reach a support in a corner."""
        return self.structure.grid.elements_of(self.structure.fixed.any(axis=-1))

    def _too_thin(self, part: np.ndarray) -> str:
        width = self.structure.width
        if width > 1 and (thin := widths.too_thin(part, width) & self.designable).any():
            return f"a member at {self.structure.place(thin)} is thinner than min_width"
        return ""

    def judge_again(self, arrays: Mapping[str, np.ndarray]) -> tuple[Scores, np.ndarray]:
        """The scores of a stored design's thresholded part, and that part without specks."""
        domain = self.structure.domain
        material = arrays["solid"] & domain
        scores = DensityModel.judge(self, arrays["density"] * domain, material)
        return scores, self.inspect(material).part

    def problem(
        self, density: Any, analysed: Any = None, rated: Any = None, **settings: Any
    ) -> Problem:
        """The problem whose designs give `density(x, y)`. `settings` go to `Problem`.

        In its place the inner objective may see the function `analysed`, and `F` see `rated`.
        """
        density, kind = bound(density), type(self)
        compiled = Compiled(Bound.__call__, density)

        def closing(x: Design, y: Values) -> Scores:
            part = self.inspect(self.threshold(np.asarray(compiled(x, y)))).part
            return DensityModel.closing(self, part) if self.brief else self.closing(part)

        def judge(x: Design, y: Values, quick: bool = False) -> Scores:
            return self.judge(np.asarray(compiled(x, y)), quick=quick)

        checked = self.can_buckle and not self.eigenproblems
        at_a_volume = _WITH_BUCKLING if self.can_buckle else JUDGE_REVISION
        interim = partial(judge, quick=True) if checked else None
        return Problem(
            inner=self.of_design(kind.inner, analysed or density),
            outer=self.of_design(kind.outer, rated or density),
            judge=Judge(
                judge,
                interim=(lambda x, y: {}) if self.brief else interim,
                revision=UNDER_A_LIMIT if self.goal == "mass" else at_a_volume,
                objective=self.objective_in_words,
                closing=closing,
                **self.ranked,
            ),
            arrays=lambda x, y: self.arrays(np.asarray(compiled(x, y))),
            meter=self.physics.solver,
            load_cases=len(self.structure.loads),
            eigenproblems=self.eigenproblems,
            model=self,
            density=analysed or density,
            **settings,
        )

    def of_design(self, method: Callable[..., Any], inside: Callable[..., Any]) -> Bound:
        """The function `method(self, inside(x, y), y)` of `x` and `y`, with the model as data."""
        return Bound(_composed, Bound(method, self), inside)

    def parameterized(self, logits: Callable[[Design], jax.Array]) -> tuple[Bound, Bound]:
        """The density of `x` and `y`, and the eroded one that the objectives see."""
        density, eroded = Bound(Chain.density, self.chain), Bound(Chain.eroded, self.chain)
        return Bound(_of_logits, density, bound(logits)), Bound(_of_logits, eroded, bound(logits))

    def smoothed(self, raw: Any, radius: Any) -> np.ndarray:
        """The filtered field of variables between 0 and 1, as an array."""
        return np.asarray(self._smoothed(raw, radius))

    @cached_property
    def _smoothed(self) -> Compiled:
        return Compiled(Chain.filtered, self.chain)

    def mean(self, field: Any) -> Any:
        """The mean over the elements that are not void."""
        return (field * self.domain).sum() / self.domain.sum()

    def grayness(self, density: Any) -> Any:
        """The paper's `D`: 0 for a black and white design, 1 for densities of one half."""
        return self.mean(4 * density * (1 - density))

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """What is stored of a design. The `fields` are the thresholded design's."""
        part = self.inspect(self.threshold(density)).part
        fields = {"density": density.clip(0, 1)} | self.fields(part, self.analyse(part))
        return {name: field.astype(np.float32) for name, field in fields.items()} | {"solid": part}

    def fields(self, part: np.ndarray, analysis: Any) -> dict[str, np.ndarray]:
        """What is stored of an analysis, by load case."""
        return {
            "displacement": analysis.displacements,
            "stress": part * analysis.stress,
            "peak_stress": analysis.peak_stress,
        }


def _joined(first: Scores, second: Scores) -> Scores:
    notes = "; ".join(str(each["note"]) for each in (first, second) if each.get("note"))
    return (
        first | second | {"usable": first.get("usable", True) and second["usable"], "note": notes}
    )


def _composed(outside: Any, inside: Any, x: Design, y: Values) -> Any:
    return outside(inside(x, y), y)


def _of_logits(density: Any, logits: Any, x: Design, y: Values) -> Any:
    return density(logits(x), y)
