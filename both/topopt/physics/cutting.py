"""What the thresholded forms of problems share. Their `F` is that of the black and white design."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.meter import Meter
from both.compiling import foreign
from both.compiling.pytrees import Bound, Pytree, bound, itself
from both.problem import Problem
from both.space import Hyperparameter, Space

Ramp = tuple[tuple[Any, Any], tuple[float, float]]
"""A first and a last value, and the shares of a run between which it goes from one to the other."""


LOGARITHMIC_RATE = 0.03
"""BOTH's outer learning rate where every hyperparameter is tuned as a logarithm."""


class Outside(Pytree, foreign.Callee):
    """A function of arrays that keeps their shape, as a JAX function whose derivative is 0."""

    traced = ("_number",)

    def __init__(self, function: Callable[[np.ndarray], np.ndarray], meter: Meter) -> None:
        self._function, self._meter, self._number = function, meter, foreign.register(self)

    def __call__(self, field: jax.Array) -> jax.Array:
        return foreign.call(self._number, jnp.zeros(1), jax.lax.stop_gradient(field))

    def answer(self, out: np.ndarray, _: np.ndarray, field: np.ndarray) -> None:
        try:
            out[...] = self._function(field) if np.isfinite(field).all() else np.nan
        except BaseException as error:
            out.fill(np.nan)
            self._meter.failure = error


class Thresholded(Pytree):
    """Subclasses give the continuation, the fields, and `density` and `objectives` of `x, y`."""

    traced: ClassVar[tuple[str, ...]] = ("model", "logits", "cutter")

    def __init__(self, model: Any, logits: Any) -> None:
        self.model, self.logits = model, bound(logits)
        self.cutter = Outside(model.cut, model.physics.solver)

    @classmethod
    def attached(cls, problem: Problem, logits: Any, project: Any = None) -> Problem:
        """`problem`, whose designs give `logits`, with this as its `thresholded` form."""
        kind: Any = cls
        return replace(problem, thresholded=partial(_form, kind, logits, project, problem))

    def ramps(self, space: Space, starts: Mapping[str, Any]) -> dict[str, Ramp]:
        raise NotImplementedError

    def scalars(self) -> dict[str, Hyperparameter]:
        """One value for each of the `fields`, for tuners that cannot tune a field."""
        raise NotImplementedError

    def relaxations(self) -> dict[str, Hyperparameter]:
        """Scalars that only this form has. They follow their ramps."""
        return {}

    def fields(self) -> dict[str, Hyperparameter]:
        raise NotImplementedError

    def objectives(self) -> dict[str, Bound]:
        """The functions of a `Problem` that differ from the model's own."""
        raise NotImplementedError

    def density(self, x: Any, y: Any) -> jax.Array:
        raise NotImplementedError

    def analysed(self, x: Any, y: Any) -> jax.Array:
        """The gray design that the inner objective sees."""
        return self.model.chain.eroded(self.logits(x), y)

    def ranking(self, x: Any, y: Any) -> Any:
        """An `F` that orders designs as the judge does."""
        raise NotImplementedError

    def space(self, space: Space) -> Space:
        """Only the fields are tuned. What `space` tunes follows its ramp, inside its bounds."""
        entries = {n: replace(e, shape=(), ramp=None) for n, e in space.hyperparameters.items()}
        starts = {name: entry.start or entry.usual for name, entry in entries.items()}
        for name, (ends, during) in self.ramps(space, starts).items():
            if name in space.tuned:
                ramp = tuple(entries[name].clip(ends).tolist())
                entries[name] = replace(entries[name], ramp=ramp, during=during)
        entries |= self.relaxations()
        scheduled = tuple(name for name, entry in entries.items() if entry.ramp)
        return Space(entries | self.fields(), tuple(self.fields()), scheduled)

    def form(self, problem: Problem, project: Any) -> Problem:
        """`problem` in this form."""
        form = self.model.problem(
            Bound(type(self).density, self),
            initial=problem.initial,
            space=self.space(problem.space),
            random_init=problem.random_init,
            constants=problem.constants,
            protocol=problem.protocol,
            optimizer=problem.optimizer,
            project=project,
            thresholded=itself,
        )
        return replace(form, density=Bound(type(self).analysed, self), **self.objectives())

    def with_multipliers(
        self, problem: Problem, project: Any, adjust: Callable[[Space], Space]
    ) -> Problem:
        """`problem` with `Multipliers` as the inner level of any tuner."""
        raise ValueError(
            "multipliers: they are for a limit on stress or deflection, and this problem has a "
            "given volume; write thresholded = true in their place"
        )

    def with_scalars(
        self, problem: Problem, project: Any, adjust: Callable[[Space], Space]
    ) -> Problem:
        """`problem` with all that `both-plus` knows, for any tuner: its ramps, its erosion or
        reserve as one value, and `F` of the black and white design. The smooth `F` is the guide."""
        form, scalars = self.form(problem, project), self.scalars()
        tuned = [*problem.space.tuned, *(name for name, each in scalars.items() if each.log)]
        entries = {
            name: replace(entry, log=True) if name in tuned else entry
            for name, entry in (dict(form.space.hyperparameters) | scalars).items()
        }
        entries["beta"] = replace(entries["beta"], usual=None)  # the cut does the sharpening
        return replace(
            form,
            outer=Bound(type(self).ranking, self),
            space=adjust(Space(entries, tuple(tuned), tuple(self.relaxations()))),
            guide=problem.outer,
            outer_lr=LOGARITHMIC_RATE,
            thresholded=lambda _: form,
        )


@lru_cache(maxsize=4)
def _form(
    kind: Any, logits: Any, project: Any, original: Problem, problem: Problem
) -> Problem | None:
    """There is none for a copy in which a user has put objectives or a judge of their own."""
    kept = ("inner", "outer", "guide", "constrained", "project", "judge", "model")
    if any(getattr(problem, key) is not getattr(original, key) for key in kept):
        return None
    return kind(problem.model, logits).form(problem, project)
