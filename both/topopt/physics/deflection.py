"""Minimum mass under a limit on the displacement."""

from typing import Any, ClassVar

import jax

from both.judge import OBJECTIVE, Score
from both.topopt.physics.practice import PracticalStress


class DeflectionModel(PracticalStress):
    """A local constraint like one on stress: no element that holds material may move further."""

    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("rated_mass", "rated mass"),
        "beside": (
            OBJECTIVE,
            Score("part_mass", "part mass", None),
            Score("deflection", "deflection", None),
        ),
        "rule": "Ranked by rated mass: the part's mass, times its deflection over the limit if "
        "that is above 1. More than 2% over the limit is not usable.",
        "plane": ("part_mass", "deflection"),
    }

    def reserve(self, density: jax.Array) -> Any:
        return 1.0
