"""The best known score of each test draw, and the stored runs of our rankings on it."""

import gzip
import json
from functools import cache
from pathlib import Path

from both.problems.draws.generator import VERSION, Table

SCORES = Path(__file__).with_name("rankings.json.gz")


def known(kind: str, seed: int, budget: int | None) -> Table:
    """What a result folder's `known[label]` holds for a draw of this kind, or of this family.

        {"draws": 1, "best": 41.2, "field": {"schedule": [run], ...}}
        run = {"final": 43.0, "perimeter": 512.0, "terms": {...}, "charged": [], "best": []}

    `draws` is the generator's version. `best` is the best score at any budget, and is missing if
    no stored run was usable. `field` has each stored method's runs with this `budget`, if there
    are any. `final` and `perimeter` are `None` for a run that was not usable. No curve is stored.
    `terms` are those of `analysis.Results.terms`, and a twin's also have `twin_of`.
    """
    entry = _stored().get(f"{kind} {seed}")
    if not entry:
        return {}
    field = {
        method: [
            {"final": final, "perimeter": perimeter, "terms": terms, "charged": [], "best": []}
        ]
        for method, (final, perimeter, terms) in entry["budgets"].get(str(budget), {}).items()
    }
    found = {"draws": VERSION, "best": entry["best"], "field": field}
    return {key: value for key, value in found.items() if value}


@cache
def _stored() -> Table:
    return json.loads(gzip.decompress(SCORES.read_bytes())) if SCORES.exists() else {}
