"""The one place where a density problem becomes a `Problem`, in any of its forms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from both.compiling.pytrees import Bound, Compiled, itself
from both.judge import Judge, Scores
from both.optimizers.classical import Classical
from both.optimizers.multipliers import Multipliers
from both.problem import Problem, chosen_optimizer
from both.protocols import PROTOCOLS
from both.space import Design, Space, Values
from both.topopt.assessments.base import Assessment
from both.topopt.density import spaces
from both.topopt.density.problem import DensityProblem, Form
from both.topopt.density.variables import Bounded, Physical, Variables
from both.topopt.formulations.base import Objectives

_FIELD_RATE = 0.01
"""BOTH's outer learning rate where it tunes fields, unless a method brings its own."""
_LOGARITHMIC_RATE = 0.03
"""The same where every hyperparameter is tuned as a logarithm."""
_OWN_FUNCTIONS = ("inner", "outer", "guide", "constrained", "project", "judge", "model")
"""A copy of a problem in which a user has replaced one of these has no other forms."""


def build(densities: DensityProblem, adjust: Callable[[Space], Space] = itself) -> Problem:
    """The problem in the form that `densities.form` names.

    `adjust` applies a user's keys to the space, once the form has added its hyperparameters.
    """
    form, formulation, variables = densities.form, densities.formulation, densities.variables
    space, optimizer, outer_lr = densities.space, densities.optimizer, densities.outer_lr
    objectives = formulation.objectives(variables)
    # The paper's logits have no bounds.
    unbounded = PROTOCOLS[densities.protocol].published and not form.thresholded

    if form.thresholded:
        thresholded = densities.thresholding(variables, densities.cut)
        space = spaces.with_fields(densities.space, thresholded)
        if form.fields:
            objectives = thresholded.for_fields()
            outer_lr = _FIELD_RATE
        else:
            objectives = thresholded.for_any_tuner(objectives, form.multipliers)
            outer_lr = _LOGARITHMIC_RATE
        if form.multipliers:
            space = spaces.with_multipliers(space, densities.space.tuned)
            base = chosen_optimizer(optimizer, "practice")
            optimizer = Multipliers(base, *thresholded.constraints())
        elif not form.fields:
            space = spaces.with_scalars(space, densities.space.tuned, thresholded)
        space = adjust(space)

    views = _Views(densities, objectives)
    functions: dict[str, Any] = {
        "inner": objectives.inner,
        "outer": objectives.outer,
        "guide": objectives.guide,
        "constrained": objectives.constrained,
        "project": None if unbounded else variables.project,
        "judge": views.judge(),
        "model": densities,
    }
    return Problem(
        **functions,
        density=objectives.analysed,
        arrays=views.arrays,
        thresholded=partial(_with_fields, functions),
        initial=densities.initial,
        random_init=densities.random_init,
        constants=densities.constants,
        protocol=densities.protocol,
        space=space,
        optimizer=optimizer,
        outer_lr=outer_lr,
        meter=formulation.meter,
        load_cases=formulation.prices.load_cases,
        eigenproblems=formulation.prices.eigenproblems,
    )


def with_multipliers(problem: Problem) -> Problem:
    """The thresholded form of a problem under a limit, with its fields left to the multipliers."""
    if problem.capabilities.has_multipliers:
        return problem
    form = Form(thresholded=True, fields=True, multipliers=True)
    return build(replace(_as_changed(problem), form=form))


def with_mending(problem: Problem, remedies: frozenset[str]) -> Problem:
    """A thresholded form of `problem` with just these remedies, and under a limit multipliers.

    A problem that mends already keeps its space and its `F`, which its other tuners have too.
    """
    densities = _as_changed(problem)
    form = densities.form
    if form.mending or form.multipliers:
        form = replace(form, mending=remedies)
        return replace(problem, model=replace(densities, form=form))
    limited = bool(problem.capabilities.limits)
    form = Form(thresholded=True, fields=True, multipliers=limited, mending=remedies)
    return build(replace(densities, form=form))


def mended(problem: Problem) -> Problem:
    """The gray `problem` as the key `mending` would have made it."""
    densities = _as_changed(problem)
    limited = bool(problem.capabilities.limits)
    form = Form(thresholded=True, multipliers=limited, mending=densities.remedies)
    return build(replace(densities, form=form))


def moved_by(kind: type[Classical], densities: DensityProblem, space: Space) -> DensityProblem:
    """The gray problem over that inner optimizer and its `space`, from a uniform start."""
    variables = Bounded(densities.chain)
    return _over(variables, densities, space, kind(variables.constraint))


def over(kind: type[Classical], problem: Problem, space: Space, thresholded: bool) -> Problem:
    """The same for a method, whatever the optimizer and the variables of `problem` are."""
    densities = _as_changed(problem)
    form = densities.form if densities.form.mending else Form(thresholded=thresholded)
    return build(replace(moved_by(kind, densities, space), form=form))


def on_physical_densities(problem: Problem, space: Space) -> Problem:
    """`problem` with the physical densities as its design, and the same gray `F` and judge."""
    densities = _as_changed(problem)
    return build(_over(Physical(densities.chain), densities, space, None))


def judged_by(problem: Problem, assessment: Assessment) -> Problem:
    """`problem` with the judge of another assessment."""
    other = build(replace(_as_changed(problem), assessment=assessment))
    return replace(problem, judge=other.judge, arrays=other.arrays)


def _over(
    variables: Variables, densities: DensityProblem, space: Space, optimizer: Classical | None
) -> DensityProblem:
    return replace(
        densities,
        form=Form(),
        variables=variables,
        initial=variables.initial,
        random_init=variables.random,
        space=space,
        optimizer=optimizer,
        outer_lr=_LOGARITHMIC_RATE,
    )


def _with_fields(functions: dict[str, Any], problem: Problem) -> Problem | None:
    """What `problem.thresholded(problem)` gives."""
    form = functions["model"].form
    if form.fields or form.multipliers:
        return problem
    own = all(getattr(problem, name) is functions[name] for name in _OWN_FUNCTIONS)
    if not (own or form.thresholded):
        return None
    densities = _as_changed(problem)
    return build(replace(densities, form=Form(thresholded=True, fields=True, mending=form.mending)))


def _as_changed(problem: Problem) -> DensityProblem:
    """The density problem behind `problem`, with the settings of a copy that a user has made."""
    densities = problem.capabilities.require_densities()
    form = densities.form
    space = spaces.within(densities.space, problem.space) if form.thresholded else problem.space
    return replace(
        densities,
        initial=problem.initial,
        random_init=problem.random_init,
        space=space,
        constants=problem.constants,
        protocol=problem.protocol,
        optimizer=densities.optimizer if form.multipliers else problem.optimizer,
    )


class _Views:
    """The judge and the stored arrays as functions of a design and its hyperparameters."""

    def __init__(self, densities: DensityProblem, objectives: Objectives) -> None:
        self._densities = densities
        self._compiled = Compiled(Bound.__call__, objectives.judged)

    def judge(self) -> Judge:
        densities, assessment = self._densities, self._densities.assessment
        interim: Callable[[Design, Values], Scores] | None = None
        if densities.brief:
            interim = _no_scores
        elif assessment.has_slow_checks:
            interim = partial(self._scores, quick=True)
        return Judge(
            self._scores,
            interim=interim,
            closing=self._closing,
            revision=assessment.revision,
            objective=densities.formulation.objective_in_words,
            **assessment.ranking._asdict(),
        )

    def arrays(self, x: Design, y: Values) -> dict[str, np.ndarray]:
        densities = self._densities
        arrays = densities.arrays(self._density(x, y))
        if densities.form.thresholded:
            return arrays
        start = densities.initial(0)
        return arrays | densities.formulation.snapshots(self._density, start, x, y)

    def _density(self, x: Design, y: Values) -> np.ndarray:
        return np.asarray(self._compiled(x, y))

    def _scores(self, x: Design, y: Values, quick: bool = False) -> Scores:
        return self._densities.judge(self._density(x, y), quick)

    def _closing(self, x: Design, y: Values) -> Scores:
        return self._densities.closing(self._densities.part(self._density(x, y)))


def _no_scores(x: Design, y: Values) -> Scores:
    return {}
