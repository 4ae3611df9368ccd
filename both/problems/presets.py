"""The problems that are entries of the catalogue."""

import zlib
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field, ValidationError

from both.problem import Problem, ProblemSpec
from both.problems.buckling import Buckling
from both.problems.catalogue.families import GROUPS, VERSION, Table, family, members
from both.problems.catalogue.known import best, known
from both.problems.conduction import Conduction
from both.problems.custom import Compliance, Stress
from both.problems.mechanism import Mechanism
from both.problems.mesh import MeshSpec, PlaneMesh
from both.problems.response import FieldSpec
from both.problems.tables import stored
from both.problems.tables.replay import replayed
from both.problems.tables.summary import summary

KINDS = {kind.name: kind for kind in (Compliance, Stress, Mechanism, Conduction, Buckling)}
"""The descriptions that an entry's table can name."""
_REPLAYED_KEYS = {"structure", "version", "protocol", "optimizer", "thresholded", "replay"}
_REPLAYED_KEYS |= set(ProblemSpec.model_fields)
"""The keys that a replayed entry may set. Its table holds only the default of any other."""


class Preset(FieldSpec):
    """One family of the catalogue. Subclasses say which, as their `structure`."""

    from_paper: ClassVar[bool] = False

    mesh: PlaneMesh | None = None
    """Elements in x and y; by default the family's first size."""
    volume: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The share of the domain to fill; by default that of the nearest listed size."""

    def table(self) -> Table:
        """The same problem in the keys of a structure of your own."""
        return family(self.entry()).table(self.mesh, self.volume)

    def entry(self) -> str:
        return self.name

    def sizes(self) -> list[list[int]]:
        """The meshes that it is known to fit on."""
        return [size["mesh"] for size in family(self.entry()).sizes]

    def load_cases(self) -> int:
        table = self.table()
        return len({load.get("case") for load in table.get("loads") or table["sources"]})

    def against_buckling(self) -> bool:
        return self.table()["name"] == "buckling"

    def known(self, budget: int) -> Table:
        """The best known score, and the stored field if that ran on the same terms."""
        terms = {"budget": budget, "protocol": self.protocol, "design": self.design}
        if self.optimizer != "adam" or self.thresholded or self.mending:
            terms = {}
        return known(self.entry(), self.table(), terms)

    def build(self) -> Problem:
        table = self.table()
        shared = {key: getattr(self, key) for key in MeshSpec.model_fields}
        kind = KINDS[table.pop("name")]
        if "sources" in table:
            table["sources"] = [source | {"pad": False} for source in table["sources"]]
        fields = self.field_keys()
        if fields and not issubclass(kind, FieldSpec):
            raise ValueError(
                f"{next(iter(fields))}: '{self.entry()}' has a stress limit, and takes no fields; "
                'remove it, or write structure = "given-volume"'
            )
        try:
            return kind(**table, **shared, **fields).build()
        except ValueError as error:
            if isinstance(error, ValidationError):
                cause = error.errors()[0]["msg"].removeprefix("Value error, ")
                if cause.split(":")[0] in shared:
                    raise ValueError(cause) from None
            elif str(error).split("[")[0] not in table:
                raise
            sizes = dict.fromkeys(map(str, self.sizes()))
            raise ValueError(
                f"mesh: '{self.entry()}' does not fit on {table['mesh']}; its own sizes are "
                + ", ".join(sizes)
            ) from None


class Catalogue(Preset):
    """The 28 families of Hoyer, Sohl-Dickstein and Greydanus, with stress, mechanisms, heat and
    buckling."""

    name: ClassVar[str] = "catalogue"

    structure: Annotated[str, AfterValidator(lambda name: family(name).name)]
    """A family, a list of them, or "all", "open", "held-out", "given-volume" or "buckling"."""
    version: int = Field(default=VERSION, ge=1, le=VERSION)
    """That of the catalogue, for a group. Version 1 has no buckling."""
    pad: bool = True
    """Keep the elements under spread loads solid. The source has no such pads."""
    replay: bool = False
    """Answer samplers at once, from a table of real samples. These had `thresholded = true`."""

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.replay:
            self._require_the_terms_of_the_tables()

    def _require_the_terms_of_the_tables(self) -> None:
        if self.protocol != "practice":
            raise ValueError(
                'replay: the tables are of another protocol; write protocol = "practice"'
            )
        for key in self.model_dump(exclude_defaults=True):
            own = key in ("mesh", "volume") and self.table() == family(self.structure).table()
            if not own and key not in _REPLAYED_KEYS:
                raise ValueError(f"{key}: the tables hold only its default; remove it, or `replay`")

    def build(self) -> Problem:
        if not self.replay:
            return super().build()
        problem = replayed(stored.read(self.structure, self.optimizer))
        whole = problem.space
        space = self.adjust(whole)
        for name, entry in space.hyperparameters.items():
            if entry.lower < whole[name].lower or entry.upper > whole[name].upper:
                known = f"[{whole[name].lower:g}, {whole[name].upper:g}]"
                raise ValueError(f"bounds.{name}: the table covers only {known}; stay within that")
        return replace(problem, space=space)

    def known(self, budget: int) -> Table:
        """Replayed runs are not ranked among the stored ones, but against a few `rivals`."""
        found = super().known(0 if self.replay else budget)
        if found:
            found["version"] = max(self.version, family(self.structure).since)
        if not self.replay:
            return found
        rivals = best(self.structure).get("rivals", {}).get(self.optimizer, [])
        table = summary(stored.read(self.structure, self.optimizer))
        return found | {"table": table | {"optimizer": self.optimizer}, "rivals": rivals}

    def revisions(self) -> dict[str, int]:
        if not self.replay:
            return super().revisions()
        objectives = stored.read(self.structure, self.optimizer).columns["objective"]
        return super().revisions() | {"table": zlib.crc32(objectives.tobytes())}

    def entry(self) -> str:
        return self.structure

    def table(self) -> Table:
        table = super().table()
        if self.pad or "loads" not in table:
            return table
        return table | {"loads": [load | {"pad": False} for load in table["loads"]]}

    @classmethod
    def tables(cls, table: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
        named = table.get("structure")
        group = named.casefold().replace("_", "-") if isinstance(named, str) else ""
        if group in GROUPS:
            version = table.get("version", VERSION)
            if version in range(1, VERSION + 1):
                table = {key: value for key, value in table.items() if key != "version"}
                named = members(group, version)
            else:  # the key stays, so that validation refuses it
                named = members(group)
            if not named:
                raise ValueError(f"version: the catalogue has no {group} in version {version}")
        if not named:
            return [("", table)]
        names = named if isinstance(named, list) else [named]
        return [(str(name), table | {"structure": name}) for name in names]


class Inverter(Preset):
    """Half a force inverter: pushed to the right on one side, it moves left on the other."""

    name: ClassVar[str] = "inverter"


class Gripper(Preset):
    """Half a gripper: pushed to the right on one side, it closes its jaws on the other."""

    name: ClassVar[str] = "gripper"


class HeatSink(Preset):
    """An evenly heated square, cooled through the middle tenth of its left edge."""

    name: ClassVar[str] = "heat-sink"
