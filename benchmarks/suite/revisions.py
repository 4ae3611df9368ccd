"""The revisions that decide a run's numbers. A stored run of others is stale."""

import zlib

from analysis.io.format import Record
from both import Both, Method, Problem, ProblemSpec
from both.augmenting import has_multipliers
from both.method import why_skipped
from both.methods.flags import algorithm
from both.methods.plus.scalar import Scalar
from both.problem import goal
from both.problems.conduction import Conduction
from both.problems.draws.problem import Drawn
from both.problems.tables.replay import Lookup
from both.protocols import PROTOCOLS
from both.topopt.physics.model import UNDER_A_LIMIT

_PACING = 2


def problem_revisions(spec: ProblemSpec) -> Record:
    found = {"problem": spec.revision}
    if isinstance(spec, Drawn) and spec.kind == "stress" and spec.finer > 1:
        found["limit"] = 1
    protocol = PROTOCOLS.get(str(getattr(spec, "protocol", None)))
    return found | ({"protocol": protocol.revision} if protocol and protocol.revision else {})


def revisions(spec: ProblemSpec, problem: Problem, method: Method) -> Record:
    found = problem_revisions(spec) | {"method": method.revision}
    if isinstance(spec, Conduction) and spec.has_pads():
        found["pads"] = 1
    if isinstance(problem.replay, Lookup):
        found["table"] = zlib.crc32(problem.replay.table.columns["objective"].tobytes())
    # Under a limit, the `F` of the black and white design is the judge's analysis.
    limited = goal(problem) == "mass" and not why_skipped(method, problem)
    thresholded = getattr(spec, "thresholded", False) and not problem.replay
    if limited and (thresholded or has_multipliers(method.prepare(problem))):
        found["analysis"] = UNDER_A_LIMIT
    # The scalar tuner's limits follow the usual schedule, which a truss has on one scale only.
    scalar = isinstance(method, Both) and isinstance(algorithm(method, problem), Scalar)
    if scalar and getattr(method, "paced", False) and goal(problem) != "truss":
        found["pacing"] = _PACING
    return found
