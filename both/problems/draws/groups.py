"""The keys `draws` and `count`, by which one table of a suite stands for many problems."""

from both.problems.draws.generator import TEST, TRAINING, Table

MOST_DRAWS = 10_000
"""The most draws that one table of a suite may ask for."""
_GROUPS = {"test": TEST, "training": TRAINING}
"""The seeds that each word stands for."""


def one_table_each(table: Table, kind: str) -> list[tuple[str, Table]]:
    """The label and the keys of each draw of this `kind` that `table` names."""
    seeds = table.get("draws")
    if isinstance(seeds, str):
        group = _GROUPS.get(seeds.strip().casefold())
        if not group:
            raise ValueError('draws: should be "test", "training", a seed or a list of seeds')
        table = dict(table)
        most = min(len(group), MOST_DRAWS)
        count = table.pop("count", len(TEST))
        if count not in range(1, most + 1):
            raise ValueError(f"count: should be a whole number from 1 to {most:,}")
        seeds = list(group[: int(count)])
    if seeds is None:
        return [("", table)]
    seeds = seeds if isinstance(seeds, list) and seeds else [seeds]
    return [(f"{kind} {seed}", table | {"draws": seed}) for seed in seeds]


def require_no_count(count: int) -> None:
    """A single draw must have the default, since `one_table_each` takes a group's away."""
    if count != len(TEST):
        raise ValueError('count: it goes with draws = "test" or "training"; remove it')
