"""The limit of a draw of the kind `stress`. Any change here is a new version of the generator."""

from functools import lru_cache

from both.problems.custom import Stress
from both.problems.draws.generator import draw
from both.topopt.equations.elasticity import Elasticity
from both.topopt.mechanics.accurate import Accurate, von_mises

_OVER_PEAK = 1.2


@lru_cache(maxsize=256)
def limit_of(seed: int) -> float:
    """On the draw's own mesh: a fifth over the highest stress at any node of its full domain.

    So it can be met, and it binds once material goes. Two digits are the same on every
    machine.
    """
    table = draw(seed, "stress")
    del table["name"]
    structure = Stress(**table, limit=1).structure()
    response = Accurate(Elasticity(structure, "banded")).respond(1.0 * structure.domain)
    return float(f"{_OVER_PEAK * von_mises(response.stresses).max():.2g}")
