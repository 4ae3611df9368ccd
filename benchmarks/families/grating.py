"""The metagrating of the invrs-io leaderboard, in fmmax.

A layer of silicon on silica sends light that comes straight up into the order (1, 0), which leaves
at 50 degrees. Lengths are in micrometres.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

import both
from benchmarks.families import judging
from benchmarks.families.family import Family, unknown

SHAPE = (118, 45)
WAVELENGTH = 1.05
PERIODS = (WAVELENGTH / math.sin(math.radians(50)), 0.525)
THICKNESS = 0.325
SILICON = 3.45**2
SILICA = 1.45**2
LEAST_FEATURE = 7
"""The least width of a line or a gap, in pixels."""
TERMS = 100
"""The Fourier terms of a call. With fewer, a good design reads far too low."""
JUDGED_TERMS = 300
"""Those of the judge, and of the leaderboard."""
_LEAST_LOSS = 1e-5
"""The imaginary part of the layer's permittivity, which keeps its modes apart."""


def material(density: Any, y: dict[str, Any]) -> Any:
    """The real and the imaginary part of the permittivity. With `loss`, gray absorbs light."""
    real = 1 + (SILICON - 1) * density
    return jnp.stack([real, _LEAST_LOSS + y["loss"] * real * density * (1 - density)])


def efficiency(layer: Any, terms: int, order: tuple[int, int] = (1, 0)) -> jax.Array:
    """The share of TM light from the substrate that leaves into the air in this order."""
    import fmmax

    with jax.ensure_compile_time_eval():
        lattice = fmmax.LatticeVectors(*jnp.diag(jnp.array(PERIODS)))
        expansion = fmmax.generate_expansion(lattice, terms)
    air, grating, substrate = (
        fmmax.eigensolve_isotropic_media(
            wavelength=jnp.asarray(WAVELENGTH),
            in_plane_wavevector=jnp.zeros(2),
            primitive_lattice_vectors=lattice,
            permittivity=jnp.atleast_2d(permittivity),
            expansion=expansion,
            formulation=fmmax.Formulation.JONES_DIRECT_FOURIER,
        )
        for permittivity in (1 + 0j, layer[0] + 1j * layer[1], SILICA + 0j)
    )
    thicknesses = [jnp.asarray(each) for each in (0.0, THICKNESS, 0.0)]
    scattering = fmmax.stack_s_matrix([air, grating, substrate], thicknesses)

    # The amplitudes are those of each term in one polarization, and then in the other.
    count = expansion.num_terms
    nothing = jnp.zeros((2 * count, 1), complex)
    incident = nothing.at[count].set(1)
    _, arriving = fmmax.amplitude_poynting_flux(nothing, incident, substrate)
    _, leaving = fmmax.amplitude_poynting_flux(nothing, scattering.s22 @ incident, air)
    (term,) = np.flatnonzero((expansion.basis_coefficients == order).all(axis=1))
    return (leaving[term, 0] + leaving[count + term, 0]) / arriving.sum()


@cache
def _compiled(terms: int) -> Any:
    def lost(layer: Any) -> jax.Array:
        return 1 - efficiency(layer, terms)

    return jax.jit(lost), jax.jit(jax.value_and_grad(lost))


def judge(solid: np.ndarray) -> dict[str, Any]:
    feature = judging.least_feature(solid, periodic=True)
    lost, _ = _compiled(JUDGED_TERMS)
    scores: dict[str, Any] = {"efficiency": 1 - float(lost(material(1.0 * solid, {"loss": 0})))}
    if feature < LEAST_FEATURE:
        scores |= {"usable": False, "note": f"a feature is under {LEAST_FEATURE} pixels wide"}
    return scores | {"least_feature": feature}


class Grating(Family):
    """The metagrating of the invrs-io leaderboard, in fmmax. A draw is a random starting design."""

    name: ClassVar[str] = "grating"
    libraries: ClassVar[tuple[str, ...]] = ("fmmax", "imageruler")

    def pose(self, **keys: Any) -> both.Problem:
        value, simulate = _compiled(TERMS)
        problem = both.simulated(
            simulate,
            SHAPE,
            volume=None,
            radius=LEAST_FEATURE,
            least_feature=LEAST_FEATURE,
            material=material,
            hyperparameters={"loss": unknown(1e-3, 10)},
            symmetry="y",
            periodic="xy",
            value=value,
            judge=judge,
            ranking=both.Score("efficiency", "efficiency", higher=True),
            noise=1.0,  # a uniform layer has no gradient
            **keys,
        )
        return replace(problem, initial=partial(_start, problem.initial, self.draws))


def _start(initial: Any, draw: int, init: int) -> Any:
    return initial(draw + init)
