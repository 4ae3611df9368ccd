"""The limit of a draw of the kind `stress`.

Any change to it on a draw's own mesh is a new version of the generator.
"""

from functools import lru_cache

from both.problems.custom import Stress
from both.problems.draws.generator import draw
from both.topopt.equations.elasticity import Elasticity
from both.topopt.mechanics.accurate import Accurate, von_mises

_OVER_PEAK = 1.2
"""The limit over the highest stress of the full domain."""


@lru_cache(maxsize=256)
def limit_of(seed: int, finer: int = 1) -> float:
    """A fifth over the highest stress at any node of the full domain, on the draw's own mesh with
    each element cut into `finer` along each axis.

    So it can be met, and it binds once material goes. Each refinement needs its own analysis, as
    the stress in an inner corner grows without bound. Two digits are the same on every machine.
    """
    width, height = draw(seed, "stress")["mesh"]
    table = draw(seed, "stress", (finer * width, finer * height))
    del table["name"]
    structure = Stress(**table, limit=1).structure()
    physics = Elasticity(structure, "banded" if finer == 1 else "auto")
    response = Accurate(physics).respond(1.0 * structure.domain)
    return float(f"{_OVER_PEAK * von_mises(response.stresses).max():.2g}")
