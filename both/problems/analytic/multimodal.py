"""The problem on which the paper measures the non-convexity ratio."""

from typing import Any, ClassVar

import jax.numpy as jnp

from both.problems.analytic.smd import SmdSpec, rastrigin


class Multimodal(SmdSpec):
    """SMD-3 with inner basins that move with y1. F at the inner optimum is 2 |y1|^2 + |y2|^2."""

    name: ClassVar[str] = "multimodal"
    published: ClassVar[dict[str, Any]] = {"outer_lr": 0.01, "horizons": (40, 40), "clip": 1.0}

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        coupling = jnp.sum((y2**2 - jnp.tan(x2)) ** 2)
        return jnp.sum(x1**2) + coupling, rastrigin(x1 - y1) + coupling

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return y1, jnp.arctan(y2**2)

    def model_post_init(self, context: object) -> None:
        if self.p != self.q:
            raise ValueError(f"p and q must be equal, since x1 follows y1, not {self.p}, {self.q}")
