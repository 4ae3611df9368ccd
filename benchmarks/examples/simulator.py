"""A simulator of your own: a plate that is heated all over, in SciPy. Run simulator.toml.

Replace `simulate` with your own code. It may import the files beside this one.
"""

from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import both

SHAPE = (48, 32)
FILLER = 1e-3
"""The conductivity of the filler, where that of the conductor is 1."""

# Heat flows along a link between each two neighbouring cells, and leaves through the sink.
CELLS = np.arange(np.prod(SHAPE)).reshape(SHAPE)
EACH = sparse.eye_array(CELLS.size, format="csr")
FIRST = EACH[np.r_[CELLS[:-1].ravel(), CELLS[:, :-1].ravel()]]
SECOND = EACH[np.r_[CELLS[1:].ravel(), CELLS[:, 1:].ravel()]]
DROP = FIRST - SECOND
MEAN = (FIRST + SECOND) / 2
SINK = sparse.diags_array(10.0 * np.isin(CELLS, CELLS[0, 14:18]).ravel())
HEAT = np.full(CELLS.size, 1 / CELLS.size)


def simulate(conductivity: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean temperature, and its derivative by each cell's conductivity."""
    links = sparse.diags_array(MEAN @ conductivity.ravel())
    temperature = spsolve((DROP.T @ links @ DROP + SINK).tocsc(), HEAT)
    gradient = -MEAN.T @ (DROP @ temperature) ** 2
    return HEAT @ temperature, gradient.reshape(SHAPE)


def conductivity(density: Any, y: dict[str, Any]) -> Any:
    """What gray material is worth. This is traced by JAX, so its exponent can be tuned."""
    return FILLER + (1 - FILLER) * (density + 1e-12) ** y["penal"]


class Plate(both.ProblemSpec):
    """The coolest plate with a given share of conductor."""

    name: ClassVar[str] = "plate"

    volume: float = 0.3
    """The share of conductor."""
    thresholded: bool = True
    """Tuners see the value of the black and white design."""

    def build(self) -> both.Problem:
        return both.simulated(
            simulate,
            SHAPE,
            material=conductivity,
            hyperparameters={"penal": both.Hyperparameter(1, 4, start=3, ramp=(1, 3))},
            more_material_helps=True,
            symmetry="y",
            **self.model_dump(exclude_none=True),  # the keys of the suite file
        )
