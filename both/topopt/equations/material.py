"""The material, and the stiffness that a density has of it."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

VOID_MODULUS = 1e-6
"""The modulus of a density of 0, which keeps the stiffness matrix regular."""
_FAINT = 0.2
"""The density under which mass falls as fast as stiffness does."""


@dataclass(frozen=True)
class Material:
    """An isotropic plate, in any consistent units. The analysis itself uses a modulus of 1."""

    young: float = 1.0
    poisson: float = 0.3
    thickness: float = 1.0

    @property
    def real(self) -> bool:
        """Whether it has a modulus of its own, and so a unit."""
        return self.young != 1

    def stiffness(self, axes: int) -> np.ndarray:
        """From strains to stresses for a modulus of 1: the normal ones, then the shears."""
        if axes == 2:
            return self.plane_stress
        shear = 1 / (2 + 2 * self.poisson)
        matrix = shear * np.diag([2.0, 2, 2, 1, 1, 1])
        matrix[:3, :3] += 2 * shear * self.poisson / (1 - 2 * self.poisson)
        return matrix

    @property
    def plane_stress(self) -> np.ndarray:
        """From the strains xx, yy and xy to the stresses, for a modulus of 1."""
        nu = self.poisson
        return np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)


def mass_share(density: Any, penal: Any) -> jax.Array:
    """The density, except that under about 0.2 it falls as fast as the stiffness does.

    Otherwise nearly empty elements would sag without bound under their own weight.
    """
    stiffness = simp(density, penal, 0.0)
    faint = _FAINT**penal
    return density * stiffness * (1 + faint) / (stiffness + faint)


def simp(density: Any, penal: Any, void: float = VOID_MODULUS) -> jax.Array:
    """The SIMP modulus `void + (1 - void) * density ** penal`, with finite derivatives at 0.

    It is the modified form in Andreassen et al. (2011), "Efficient topology optimization in
    MATLAB using 88 lines of code".

    Examples:
        >>> round(float(topopt.simp(0.5, penal=3)), 3)
        0.125
    """
    return void + (1 - void) * jnp.exp(penal * jnp.log(jnp.maximum(density, 1e-14)))
