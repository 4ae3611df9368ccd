"""A grid of unit square elements with its supports and loads."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import ndimage

from both.topopt.mesh.bodies import Bodies
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.region import DesignRegion


class Kind(IntEnum):
    """What an element is: free to `DESIGN`, `SOLID`, `VOID` or `ABSENT`.

    `VOID` is analysed with the least stiffness, and `ABSENT` is not analysed at all.

    Examples:
        >>> kinds = np.full((16, 8), topopt.Kind.DESIGN)
        >>> kinds[:, -1] = topopt.Kind.SOLID
    """

    DESIGN = 0
    SOLID = 1
    VOID = 2
    ABSENT = 3


@dataclass(frozen=True, eq=False)
class Structure:
    """Geometry and boundary conditions. Arrays are indexed `[x, y]`, origin bottom left, y up.

    Args:
        kinds: The `Kind` of each element, shape `[nx, ny]`.
        fixed: Which unknowns are held at zero, shape `[nx + 1, ny + 1, unknowns per node]`.
        loads: Nodal loads, shape `[load cases, nx + 1, ny + 1, unknowns per node]`.
        spacing: The side of an element.
        springs: A stiffness to the ground at each unknown, shaped like `fixed`.
        outputs: A mechanism's wanted motion, as a weight on each unknown, shaped like `fixed`.
        mirror: The axes about whose middle the design is symmetric.
        width: The least width of a member, in elements.
        sized: Its lengths have a unit, in which places are then given.
        weight: The force of gravity on a solid element, along each axis, in every load case.

    Examples:
        >>> fixed, loads = np.zeros((17, 9, 2), bool), np.zeros((1, 17, 9, 2))
        >>> fixed[0], loads[0, 16, 4] = True, (0, -1)
        >>> cantilever = topopt.Structure(np.full((16, 8), topopt.Kind.DESIGN), fixed, loads)
        >>> cantilever.connected(cantilever.domain)
        True
    """

    kinds: np.ndarray
    fixed: np.ndarray
    loads: np.ndarray
    spacing: float = 1.0
    springs: np.ndarray | None = None
    outputs: np.ndarray | None = None
    mirror: tuple[int, ...] = ()
    width: int = 1
    sized: bool = False
    weight: np.ndarray | None = None

    def __post_init__(self) -> None:
        nodes = self.grid.nodes
        if self.fixed.shape[:-1] != nodes:
            raise ValueError(f"fixed has shape {self.fixed.shape}, but there are {nodes} nodes")
        if self.loads.shape[1:] != self.fixed.shape:
            raise ValueError(
                f"loads has shape {self.loads.shape}, but each load case needs {self.fixed.shape}"
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """Elements along each axis."""
        return self.kinds.shape

    @property
    def grid(self) -> Grid:
        """The numbering of its nodes and elements."""
        return Grid(self.shape, self.spacing)

    @property
    def designable(self) -> np.ndarray:
        """The elements whose density is free."""
        return self.kinds == Kind.DESIGN

    @property
    def solid(self) -> np.ndarray:
        """The elements that stay full."""
        return self.kinds == Kind.SOLID

    @property
    def domain(self) -> np.ndarray:
        """The elements that may hold material. Volumes are shares of these."""
        return self.designable | self.solid

    @property
    def region(self) -> DesignRegion:
        """All of it that a design must respect, without the physics."""
        return DesignRegion(
            self.designable,
            self.solid,
            mirror=self.mirror,
            width=self.width,
            anchored=self.grid.elements_of(np.asarray(self.fixed.any(axis=-1))),
        )

    def loads_on(self, material: np.ndarray) -> np.ndarray:
        """The `loads`, with the weight of a part that fills this share of each element."""
        if self.weight is None:
            return self.loads
        return self.loads + self.grid.around_nodes(material).mean(axis=0)[..., None] * self.weight

    def place(self, field: np.ndarray) -> str:
        """Where a field on the nodes or on the elements is highest, in words that follow "at"."""
        index = np.array(np.unravel_index(field.argmax(), field.shape))
        nodal = field.shape != self.shape
        if not self.sized:
            return f"{'node' if nodal else 'element'} {tuple(index.tolist())}"
        lengths = self.spacing * (index if nodal else index + 0.5)
        return f"({', '.join(f'{length:.6g}' for length in lengths)})"

    def bodies(self, material: np.ndarray) -> Bodies:
        """The rigid bodies of a black and white design. A spring holds as a support does."""
        held = self.fixed if self.springs is None else self.fixed | (self.springs > 0)
        carried = np.logical_and(self.solid, material)  # any other loose body is only a speck
        if self.weight is not None and not self.loads.any() and material.any():
            labels = ndimage.label(material)[0]
            carried |= labels == 1 + np.bincount(labels.ravel())[1:].argmax()
        return Bodies(material, held, self.loads_on(carried), self.fixed)

    def connected(self, material: np.ndarray) -> bool:
        """Whether the supports hold every load through elements that share edges."""
        return self.bodies(material).unheld() is None


def mbb_beam(nx: int, ny: int, nz: int | None = None) -> Structure:
    """Half the MBB beam: symmetry on the left, a roller bottom right, a unit load top left.

    With a depth, the roller and the load are lines along it.

    Examples:
        >>> topopt.mbb_beam(60, 20).shape
        (60, 20)
    """
    shape = (nx, ny, nz) if nz else (nx, ny)
    fixed = np.zeros((*Grid(shape).nodes, len(shape)), bool)
    fixed[0, ..., 0] = True
    fixed[nx, 0, ..., 1:] = True
    loads = np.zeros((1, *fixed.shape))
    loads[0, 0, ny, ..., 1] = -np.convolve(np.ones(nz), [0.5, 0.5]) / nz if nz else -1.0
    return Structure(np.full(shape, Kind.DESIGN, np.int8), fixed, loads)
