"""The user's own heat conductor."""

import warnings
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy import ndimage

from both.problems.geometry.conditions import Sink, Source
from both.problems.geometry.domain import Domain, item
from both.problems.geometry.pads import pad_of, padded
from both.problems.response import ResponseSpec
from both.topopt import Kind, Structure
from both.topopt.assessments.base import Assessment
from both.topopt.assessments.thermal import ThermalAssessment
from both.topopt.equations import conduction
from both.topopt.simulations.base import Simulation
from both.topopt.simulations.work import ThermalWork


class Conduction(Domain, ResponseSpec):
    """Your own heat conductor: the coolest sources, at a given volume of conductor in a filler."""

    name: ClassVar[str] = "conduction"
    revision: ClassVar[int] = 2
    from_paper: ClassVar[bool] = False

    sources: tuple[Source, ...]
    """Where heat enters, with its total: { x = [0, 64], y = [0, 64], heat = 1 }."""
    sinks: tuple[Sink, ...]
    """Nodes that are held at one temperature: { x = 0, y = [28, 36], temperature = 20 }."""
    conductivity: float = Field(default=1.0, ge=1e-20, le=1e20)
    """That of the conductor."""
    insulator: float = Field(default=1e-3, ge=1e-6, lt=1)
    """The conductivity of the filler, over that of the conductor. Void has none."""

    def physics(self) -> tuple[Simulation, Assessment]:
        equations = conduction.Conduction(
            self.structure(),
            self.solver,
            self.insulator,
            self.conductivity,
            self.thickness,
            self.sinks[0].temperature,
        )
        return ThermalWork(equations), ThermalAssessment(equations, self.rules.penalty, self.volume)

    def structure(self) -> Structure:
        self.require_on_mesh("sources", "sinks")
        cases, kinds, grid = self.cases("sources", self.sources), self.kinds(), self.grid()
        domain = kinds != Kind.VOID
        if not self.sinks:
            raise ValueError("sinks: there is none, so the heat cannot leave; give at least one")
        fixed = np.zeros(grid.nodes, bool)
        for index, sink in enumerate(self.sinks):
            if not (own := sink.nodes(grid) & grid.nodes_of(domain)).any():
                raise ValueError(f"sinks[{index}]: all its nodes lie in the void{self.mask_hint()}")
            if sink.temperature != (first := self.sinks[0].temperature):
                raise ValueError(
                    f"sinks[{index}].temperature: it is {sink.temperature:g}, and the first sink's "
                    f"is {first:g}. Heat would flow from one sink to the other, which the thermal "
                    "compliance does not measure; give all sinks one temperature"
                )
            fixed |= own
        parts = ndimage.label(domain)[0]
        cooled = domain & np.isin(parts, grid.around_nodes(parts)[:, fixed])
        loads = np.zeros((max(cases) + 1, *grid.nodes))
        for index, (source, case) in enumerate(zip(self.sources, cases, strict=True)):
            with item("sources", index):
                # One with an area heats the part of it that is not void.
                heated = grid.around_nodes(source.elements(grid) & domain).sum(axis=0)
                shares = (
                    heated / heated.sum() if heated.any() else self.spread(source, domain, "source")
                )
                if not (shares * ~fixed).any():
                    raise ValueError(": it lies on a sink, and heats nothing")
                if (shares * ~grid.nodes_of(cooled)).any():
                    raise ValueError(": void cuts it off from every sink")
            loads[case] += source.heat * shares * ~fixed
        kinds[~cooled] = Kind.ABSENT
        kinds = padded(kinds, self.pads(kinds), self.volume)
        return self.assembled(kinds, fixed[..., None], loads[..., None])

    def pads(self, kinds: np.ndarray) -> dict[str, np.ndarray]:
        """The elements under each source. One that fills much of the domain heats the filler."""
        grid, domain = self.grid(), kinds != Kind.VOID
        return {
            f"sources[{index}]": self.symmetric(pad_of(kinds, grid, each, self.width, False))
            for index, each in enumerate(self.sources)
            if each.pad and each.elements(grid)[domain].mean() <= self.volume / 2
        }

    def revisions(self) -> dict[str, int]:
        """A problem on which no source gets a pad keeps the numbers from before there were any."""
        with warnings.catch_warnings(action="ignore"):
            padded = (self.structure().solid & (self.kinds() != Kind.SOLID)).any()
        return super().revisions() | ({"pads": 1} if padded else {})
