"""The problem behind a stored design, and the analysis of a smooth shape on a finer mesh."""

from typing import Any

import numpy as np
import shapely

from analysis.text import number
from benchmarks.export.design import StoredDesign
from benchmarks.export.png import covered
from benchmarks.export.smooth import Given
from benchmarks.problems.domain import Domain
from benchmarks.suite.rebuilding import rebuild
from both.topopt.physics.model import DensityModel
from both.topopt.refining import refined, spread

TOLERANCE = 0.05
"""A smooth shape that is further than this from the judged one differs from it."""
_FINEST, _MOST_ELEMENTS = 3, 300_000


class Original:
    def __init__(self, design: StoredDesign) -> None:
        self._design, self._spec = design, None
        self._model: DensityModel | None = None
        self._missing = "its problem is not a shipped one"
        if design.problem:
            try:
                self._spec, problem = rebuild(design.record, design.folder)
                self._model = DensityModel.of(problem)
            except ValueError as error:
                self._missing = " ".join(str(error).split())

    @property
    def domain(self) -> np.ndarray | None:
        return self._model.domain if self._model else None

    def given(self) -> Given:
        """Its solid and void regions with their exact edges, and material under every load."""
        if self._model is None:
            return Given()
        spec, structure, part = self._spec, self._model.structure, self._design.solid
        grid, acting = structure.grid, structure.loads.any(axis=(0, -1))
        if structure.outputs is not None:
            acting |= structure.outputs.any(axis=-1)
        nodes = np.argwhere(acting & grid.nodes_of(part) & self._model.drops_specks)
        solid = [shapely.multipoints(nodes).buffer(0.75) & _elements(part)] if len(nodes) else []
        if not isinstance(spec, Domain):
            return Given(shapely.union_all(solid), _elements(~structure.domain), ~structure.domain)
        solid += [each for region in spec.solid for each in spec.outlines(region)]
        void = shapely.union_all([each for region in spec.void for each in spec.outlines(region)])
        return Given(shapely.union_all(solid), void, covered(void, part.shape, 1, 1) > 0)

    def compared(self, shape: Any) -> tuple[str, bool]:
        """What the finer mesh says of `shape`, and whether that differs from what was judged."""
        if self._model is None:
            return f"the smooth shape was not analysed again, as {self._missing}", False
        model, part = self._model, self._design.solid
        factor = min(_FINEST, int((_MOST_ELEMENTS / part.size) ** (1 / part.ndim)))
        if factor < 2:
            return "the smooth shape was not analysed again, as the mesh is too large", False
        fine = model.physics.on(refined(model.structure, factor))
        title, judged = model.measured(model.physics, 1.0 * part)
        stepped = model.measured(fine, spread(1.0 * part, factor))[1]
        cover = shape.covered(factor) if part.ndim == 3 else covered(shape, part.shape, factor, 4)
        smooth = model.measured(fine, cover)[1]
        differs = not abs(smooth / judged - 1) <= TOLERANCE
        sentence = (
            f"on a mesh {factor} times as fine, the smooth shape has a {title} of "
            f"{number(smooth)}, which {'differs by' if differs else 'is within'} "
            f"{abs(smooth / judged - 1) if differs else TOLERANCE:.0%} "
            f"{'from' if differs else 'of'} the judged {number(judged)}"
        )
        if differs:
            sentence += f" (the judged elements have {number(stepped)} on that mesh)"
        return sentence, differs


def _elements(marked: np.ndarray) -> Any:
    """Their union, from a box for each run of them in y."""
    steps = np.diff(marked, axis=1, prepend=False, append=False)
    x, y = np.nonzero(steps)
    return shapely.union_all(shapely.box(x[::2], y[::2], x[::2] + 1, y[1::2]))
