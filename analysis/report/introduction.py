"""What a reader who was not there needs first: what was compared, on what, and by which numbers."""

import json
from typing import Any, NamedTuple

from PIL import Image

from analysis.figures.sketch import KEY, sketch
from analysis.stats.contest import Contest

METHODS = {
    "both": "tunes hyperparameters within one run, by differentiating through a few of its steps",
    "both-plus": "follows a continuation, which on most problems it corrects by differentiating "
    "through single steps",
    "learned": "follows a schedule that was learned beforehand on other problems, at no charge "
    "here, and checks and mends its black and white design",
    "auto": "races drawn schedules and starting designs, with longer runs for the better ones",
    "coarse-to-fine": "is the method learned, with its first steps solved on a mesh half as fine",
    "elementwise": "follows a continuation, and corrects each element by differentiating its steps",
    "scalar": "is BOTH with safeguards, which tunes one value of each hyperparameter",
    "optuna-gp": "tries whole runs, of which Bayesian optimization chooses all but the first few",
    "random": "tries whole runs at random",
    "optuna-tpe": "tries whole runs, chosen by a tree-structured Parzen estimator",
    "optuna-cmaes": "tries whole runs, chosen by an evolution strategy",
    "optuna": "tries whole runs, chosen by a sampler that the suite names",
    "gp-ramps": "runs the usual schedule and then, if the budget has room for several runs, ramps "
    "chosen by Bayesian optimization",
    "random-ramps": "runs the usual schedule and then, if the budget has room, ramps chosen at "
    "random",
    "schedule": "tunes nothing: one run along a schedule",
    "auto-projection": "tunes nothing: one run of MMA that sharpens as it slows down",
    "hyperband": "tries runs at random, and stops the poor ones early",
    "gp-schedule": "tries whole runs, with schedules chosen by Bayesian optimization",
    "pbt": "evolves several runs side by side",
    "fixed": "tunes nothing: one run at the usual values",
    "continuation": "tunes nothing: one run along the usual schedule",
    "auto-continuation": "tunes nothing: one run that sharpens as it slows down",
    "oc": "is the textbook expert, optimality criteria",
    "oc-robust": "is optimality criteria, on a schedule that keeps members thick",
    "portfolio": "runs optimality criteria on several schedules, and keeps the best",
    "gp-oc": "runs optimality criteria on schedules chosen by Bayesian optimization",
    "mma": "is the method of moving asymptotes; on a mesh, along the continuation of both-plus",
    "expert": "is the recipe that the literature has for this physics, with its own optimizer",
}
"""What each shipped method does, in words that go on from its name."""
_CONTROL = "is a control: {} with its hypergradient switched off"
"""The same for a method without its hypergradient."""
_RAMPS = "is {} with ramps in place of its hypergradient"
"""The same for a method that is steered by ramps."""
_TWIN = "repeats {} from a start that differs by 0.001, to show the noise"
"""The same for a twin."""
STORED_METHODS = METHODS | {
    "no tuning": METHODS["fixed"],
    "no hypergradient": _CONTROL.format("both-plus"),
    "schedule twin": _TWIN.format("schedule"),
    "ramps only": _RAMPS.format("both-plus"),
}
"""By the labels that our stored runs have."""


class Introduction(NamedTuple):
    """Words by method, drawings with the problems that they show, and what each number means."""

    methods: dict[str, str]
    drawings: list[tuple[list[str], Image.Image]]
    undrawn: list[str]
    meanings: dict[str, list[str]]
    key: str = KEY


def introduction(contests: list[Contest], brief: bool) -> Introduction:
    methods: dict[str, str] = {}
    meanings: dict[str, list[str]] = {}
    shown: dict[str, tuple[list[str], Any]] = {}
    undrawn = []
    for contest in contests:
        named = contest.planned.drop_duplicates("method")[["method", "method_name", "run"]]
        for label, name, run in named.itertuples(index=False):
            options = contest.results.record(run).get("settings", {}).get("method", {})
            if options or label not in methods:  # a pending run has none
                methods[label] = _described(label, name, options)
        judge = contest.results.judges.get(contest.problem, {})
        objective = judge.get("objective") or "the problem's outer objective"
        meaning = f"{contest.scoring.rule.partition(' Failed')[0]} F is {objective}."
        meanings.setdefault(meaning, []).append(contest.problem)
        if record := contest.results.sketches.get(contest.problem):
            shown.setdefault(json.dumps(record), ([], record))[0].append(contest.problem)
        else:
            undrawn.append(contest.problem)
    for label in (label for contest in contests for label in contest.rivals):
        words = STORED_METHODS.get(label, "is a rival")
        methods.setdefault(label, f"{words} (our stored runs)")
    box = (150, 110) if brief else (300, 170)
    drawings = [(labels, sketch(record, box).quantize(32)) for labels, record in shown.values()]
    return Introduction(methods, drawings, undrawn, meanings)


def _described(label: str, name: str, options: dict[str, Any]) -> str:
    """What the method does, in words that go on from its label."""
    if name not in METHODS or options.get("file"):
        return "comes from the suite's own code"
    if options.get("twin"):
        return _TWIN.format(name)
    if options.get("steer") == "ramps":
        return _RAMPS.format(name)
    if set(options.get("without", ())) == {"erosion", "shift"}:
        return _CONTROL.format(name)
    if label == name:
        return METHODS[name]
    return f"is {name}, with the options under Provenance. By default, that {METHODS[name]}"
