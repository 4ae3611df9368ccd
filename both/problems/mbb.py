"""The paper's half MBB beam."""

from typing import ClassVar

from both.problems.compliance import ComplianceSpec
from both.problems.mesh import Mesh
from both.topopt import Structure, mbb_beam


class Mbb(ComplianceSpec):
    """Half the MBB beam under a unit load, at minimum compliance."""

    name: ClassVar[str] = "mbb"

    mesh: Mesh = (144, 48)
    """Elements along each axis."""

    def structure(self) -> Structure:
        return mbb_beam(*self.mesh)
