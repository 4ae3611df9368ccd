"""The problem `drawn` of a suite file."""

from typing import Any, ClassVar

from pydantic import Field, NonNegativeInt

from both.problems.draws.generator import TEST, VERSION, DrawKind, Table, draw
from both.problems.draws.groups import MOST_DRAWS, one_table_each, require_no_count
from both.problems.draws.known import known
from both.problems.draws.limit import limit_of
from both.problems.presets import Preset

_STORED_TERMS = {"protocol": "practice", "mending": True}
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
    count: int = Field(default=len(TEST), ge=1, le=MOST_DRAWS)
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
        require_no_count(self.count)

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
        return one_table_each(table, table.get("kind", "compliance"))
