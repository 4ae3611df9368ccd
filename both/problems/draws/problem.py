"""The problem `drawn` of a suite file."""

from typing import Any, ClassVar

from pydantic import Field, NonNegativeInt

from both.problems.draws.generator import TEST, TRAINING, VERSION, DrawKind, Table, draw
from both.problems.draws.known import known
from both.problems.draws.limit import limit_of
from both.problems.presets import Preset

_GROUPS = {"test": TEST, "training": TRAINING}
"""The seeds that each word stands for."""
_MOST_DRAWS = 10_000
"""The most draws that one table of a suite may ask for."""
_STORED_TERMS = {"protocol": "practice", "thresholded": True}
"""The keys with which the stored runs were made."""
_NO_TERMS = {"kind", "draws", "mesh", "volume", "brief", "solver"}
"""The keys that are left out when a problem's terms are compared with those."""


class Drawn(Preset):
    """Structures that are drawn at random, the same on every machine."""

    name: ClassVar[str] = "drawn"

    kind: DrawKind = "compliance"
    """Minimum compliance, a heat conductor, a compliant mechanism, or least mass under `stress`."""
    draws: NonNegativeInt
    """A seed, a list of them, "test" or "training"."""
    count: int = Field(default=len(TEST), ge=1, le=_MOST_DRAWS)
    """Take only the first so many of "test" or "training"."""
    finer: int = Field(default=1, ge=1, le=20)
    """Cut each element of a draw's own mesh into so many along each axis."""
    version: int = Field(default=1, ge=1, le=VERSION)
    """That of the generator."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.mesh and self.finer > 1:
            raise ValueError("finer: `mesh` already gives the elements; remove one of the two")
        if self.volume and self.kind == "stress":
            raise ValueError("volume: these draws have a stress limit and no volume; remove it")
        if self.count != len(TEST):
            raise ValueError('count: it goes with draws = "test" or "training"; remove it')

    def table(self) -> Table:
        width, height = draw(self.draws, self.kind)["mesh"]
        mesh = self.mesh or (self.finer * width, self.finer * height)
        table = draw(self.draws, self.kind, mesh)
        if self.kind == "stress":
            # Stress is a force over the side of an element, so on another `mesh` it is rescaled.
            scale = self.finer * width / mesh[0]
            return table | {"limit": limit_of(self.draws, self.finer) * scale}
        return table | ({"volume": self.volume} if self.volume else {})

    def revisions(self) -> dict[str, int]:
        """A refined stress draw has a limit from its own mesh."""
        refined = self.kind == "stress" and self.finer > 1
        return super().revisions() | ({"limit": 1} if refined else {})

    def entry(self) -> str:
        return f"{self.kind} {self.draws}"

    def sizes(self) -> list[list[int]]:
        return [draw(self.draws, self.kind)["mesh"]]

    def known(self, budget: int) -> Table:
        if self.table() != draw(self.draws, self.kind):
            return {}
        terms = self.model_dump(exclude_defaults=True, exclude=_NO_TERMS)
        return known(self.kind, self.draws, budget if terms == _STORED_TERMS else None)

    @classmethod
    def tables(cls, table: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
        seeds = table.get("draws")
        if isinstance(seeds, str):
            group = _GROUPS.get(seeds.strip().casefold())
            if not group:
                raise ValueError('draws: should be "test", "training", a seed or a list of seeds')
            table = dict(table)
            most = min(len(group), _MOST_DRAWS)
            count = table.pop("count", len(TEST))
            if count not in range(1, most + 1):
                raise ValueError(f"count: should be a whole number from 1 to {most:,}")
            seeds = list(group[: int(count)])
        if seeds is None:
            return [("", table)]
        kind = table.get("kind", "compliance")
        seeds = seeds if isinstance(seeds, list) and seeds else [seeds]
        return [(f"{kind} {seed}", table | {"draws": seed}) for seed in seeds]
