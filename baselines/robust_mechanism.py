"""MMA on the robust formulation of a mechanism (Wang, Lazarov and Sigmund, 2011)."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import softmax

from both import DivergedError, Ledger
from both.sharing import Bound
from both.space import Values
from both.topopt.physics.mechanism import MechanismModel

if TYPE_CHECKING:
    from baselines.asymptotes import Asymptotes

THRESHOLDS = (0.55, 0.45)
"""Those of the eroded and the dilated design. Each step analyses both."""
_BETAS = (1.0, 32.0)
_RAMP = (0.1, 0.8)
_CHECKED_FROM = 0.4
_MOVE = 4.0
_SHARPNESS = 50.0


def optimize(ledger: Ledger, optimizer: Asymptotes, steps: int, move: float, interval: int) -> None:
    """Raise the lesser output of the two, with the volume held on the design between them."""
    model = MechanismModel.of(ledger.problem)
    where, analysis = model.designable, _analysis(model)
    x = np.full(where.shape, model.chain.design_volume)
    for step in range(1, steps + 1):
        share = np.interp(step / steps, _RAMP, (0, 1))
        beta = ledger.space["beta"].clip(_BETAS[0] * (_BETAS[1] / _BETAS[0]) ** share)
        y = ledger.values({"beta": beta})
        values, (between, _), slopes = zip(
            *(ledger.gradient(analysis, x, y, threshold) for threshold in THRESHOLDS), strict=True
        )
        smooth, volume, volume_slope = between
        weights = softmax(_SHARPNESS * np.array(values) / np.abs(values).max())
        slope = np.tensordot(weights, slopes, 1)[where]
        if not np.isfinite(slope).all():
            raise DivergedError("the gradient of the output is not finite")
        if step == steps or (step % interval == 0 and step > _CHECKED_FROM * steps):
            ledger.evaluate(1.0 * model.cut(smooth), y)
        x = x.copy()
        x[where] = optimizer.advance(
            x[where],
            slope / np.abs(slope).sum(),
            volume / model.chain.volume - 1,
            volume_slope[where] / model.chain.volume,
            move * min(_MOVE, 8 / beta),
        )


@lru_cache(maxsize=4)
def _analysis(model: MechanismModel) -> Bound:
    return Bound(_response, model)


def _response(model: MechanismModel, x: jax.Array, y: Values, threshold: Any) -> Any:
    chain = model.chain

    def physical(x: jax.Array, threshold: Any) -> jax.Array:
        return chain.projected(chain.filtered(x, y["rmin"]), y["beta"], threshold)

    volume = jax.value_and_grad(lambda x: model.mean(physical(x, 0.5)))(x)
    threshold += jnp.sign(threshold - 0.5) * chain.least_erosion
    response = model.response(physical(x, threshold), y["penal"])
    return response, (chain.filtered(x, y["rmin"]), *volume)
