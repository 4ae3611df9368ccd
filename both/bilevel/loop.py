"""Algorithm 1 of Sanu, Aragón and Bessa, "Bilevel Optimization of Topology and Hyperparameters"."""

from both.bilevel.annealing import Annealing
from both.bilevel.inner import State
from both.bilevel.outer import OuterOptimizer
from both.bilevel.unrolling import InnerLevel


def optimize(state: State, inner: InnerLevel, outer: OuterOptimizer, annealing: Annealing) -> None:
    """Tune the hyperparameters `outer.y` while the design `state.x` descends.

    `annealing.horizon` is the paper's t, and `unrolled.objective` its F. The ledger behind `inner`
    charges 4t + 2 for each pass, and keeps the last iterate, which the paper returns, beside the
    best.
    """
    while inner.fits(annealing.horizon):
        # Warm start from the last design, with a fresh optimizer.
        state = inner.begin(state)
        # t steps of the inner optimizer down f; then F, and dF/dy back through those steps.
        unrolled = inner.unroll(state, outer.y, annealing.horizon)
        state = unrolled.state
        # If F and y stagnate, t grows by one.
        annealing.observe(unrolled.objective, outer.variables, inner.spent())
        # One step of Adam on the clipped hypergradient, projected onto the bounds.
        outer.update(unrolled.gradient)
