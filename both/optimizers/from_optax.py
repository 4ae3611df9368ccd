"""Any Optax transformation, built anew from the hyperparameters at each step."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, NoReturn

import jax
import jax.numpy as jnp
import optax

from both.compiling.pytrees import bound
from both.optimizers.base import Optimizer, Slope
from both.space import Design, Values

InnerOptimizer = Callable[[Values], optax.GradientTransformation] | Optimizer
"""What a problem may name as its optimizer."""

_STOPS_A_GRADIENT = (
    "optimizer: it stops a gradient, as optax.lbfgs does, so a hypergradient through it can be "
    "wrong; measure that with both.check_hypergradient, or tune it with a sampler"
)


@contextmanager
def _tracing() -> Iterator[None]:
    """Explain the error that JAX raises if the user's optimizer needs `y` as Python numbers."""
    try:
        yield
    except jax.errors.JAXTypeError as error:
        raise ValueError(
            "optimizer: it uses a value of y as a Python number, but y is traced; build that part "
            'from constants and scale it, as in lambda count: y["lr"] * schedule(count)'
        ) from error


class Memory(NamedTuple):
    """Whether a step was taken yet, and the transformation's state."""

    started: Any
    state: Any


class FromOptax(Optimizer):
    """The transformation `make(y)`, on the gradient as it is."""

    traced = ("make",)

    def __init__(self, make: Callable[[Values], optax.GradientTransformation]) -> None:
        self.make = bound(make)

    @_tracing()
    def init(self, x: Design, y: Values) -> Memory:
        return Memory(jnp.asarray(False), self.make(y).init(x))

    @_tracing()
    def update(self, x: Design, memory: Memory, slope: Slope, y: Values) -> tuple[Design, Memory]:
        transformation = optax.with_extra_args_support(self.make(y))

        def resumed(kept: Any, fresh: Any) -> Any:
            if _injects(kept):
                kept = jax.tree.map(kept_or_fresh, kept, fresh)
                return kept._replace(hyperparams=fresh.hyperparams)
            return kept_or_fresh(kept, fresh)

        def kept_or_fresh(kept: Any, fresh: Any) -> Any:
            # A first state may depend on `y`, as Rprop's step sizes do.
            return jnp.where(memory.started, kept, fresh)

        before = jax.tree.map(resumed, memory.state, transformation.init(x), is_leaf=_injects)
        gradient = jax.tree.map(_guarded, slope.gradient)
        step = partial(
            transformation.update, value=slope.value, grad=gradient, value_fn=_no_line_search
        )
        if "stop_gradient" in str(jax.make_jaxpr(step)(gradient, before, x)):
            warnings.warn(_STOPS_A_GRADIENT, stacklevel=1)
        updates, after = step(gradient, before, x)
        after = jax.tree.map(
            lambda new, old: jnp.asarray(new, jax.typeof(old).dtype), after, before
        )
        return optax.apply_updates(x, updates), Memory(jnp.asarray(True), after)


def _injects(state: Any) -> bool:
    """`optax.inject_hyperparams` keeps its hyperparameters in the state, where they go stale."""
    return hasattr(state, "hyperparams")


def _no_line_search(*arguments: Any, **named: Any) -> NoReturn:
    raise ValueError(
        "optimizer: a line search would solve without being charged; give it a learning rate. "
        'optax.lbfgs(y["lr"], linesearch=None) suits the samplers, but has no right hypergradient'
    )


@jax.custom_vjp
def _guarded(gradient: jax.Array) -> jax.Array:
    """Where a gradient is 0, as in a void, the root of its square has the derivative NaN, not 0."""
    return gradient


_guarded.defvjp(
    lambda gradient: (gradient, gradient == 0),
    lambda vanishes, cotangent: (jnp.where(vanishes & jnp.isnan(cotangent), 0, cotangent),),
)
