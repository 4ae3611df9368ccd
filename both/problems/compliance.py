"""Minimum compliance of an elastic structure at a given volume."""

from abc import abstractmethod

from both.problems.response import ResponseSpec
from both.topopt import Elasticity, Structure
from both.topopt.assessments.base import Assessment
from both.topopt.assessments.stiffness import StiffnessAssessment
from both.topopt.simulations.base import Simulation
from both.topopt.simulations.work import ElasticWork


class ComplianceSpec(ResponseSpec):
    """Minimum compliance of any structure. Subclasses say which."""

    @abstractmethod
    def structure(self) -> Structure:
        """The geometry, supports and loads."""

    def physics(self) -> tuple[Simulation, Assessment]:
        elasticity = Elasticity(self.structure(), self.solver, material=self.elastic())
        assessment = StiffnessAssessment(elasticity, self.rules.penalty, self.volume)
        return ElasticWork(elasticity), assessment
