"""Every rule on made-up results, on both sides of each of its limits.

A function makes the results for one claim. Its defaults just reproduce the claim, and `@sides`
lists the changes that give each other verdict.
"""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks.studies import grid
from benchmarks.studies.catalog import CLAIMS
from benchmarks.studies.claims import analytic, comparison, compliance, l_bracket, starts, two_bar
from benchmarks.studies.figures.drawing import typical
from benchmarks.studies.stored import BASE, Stored

CASES = []
GRAY = {"grayness": 0.11}
APART = dict.fromkeys(("connected", "usable", "final_connected", "final_usable"), False)
_RUN = {"problem": BASE, "method": BASE, "objective": 1.0, "solid_compliance": 300.0}
_RUN |= {"grayness": 0.1, "history": {}} | dict.fromkeys(APART, True)


class Fake(Stored):
    """A study of these runs and arrays. A run may hold its `history`, `arrays` and `horizons`."""

    def __init__(self, *runs, **data):
        runs = [_RUN | run | {"run": index} for index, run in enumerate(runs)]
        self.data = {name: np.asarray(values) for name, values in data.items()}
        self.results = SimpleNamespace(
            runs=pd.DataFrame(runs),
            history=lambda run: pd.DataFrame(runs[run]["history"]),
            arrays=lambda run: runs[run]["arrays"],
            horizons=lambda run: runs[run]["horizons"],
        )


def run(problem=BASE, method=BASE, **columns):
    return {"problem": problem, "method": method, **columns}


def history(**columns):
    """A history over 100 solves, whose last row is its best."""
    rows = len(next(iter(columns.values())))
    return {"charged": np.linspace(0, 100, rows), "best_objective": -np.arange(rows), **columns}


def sides(claim, no, partly=(), yes=(), untested=()):
    verdicts = {"reproduced": [{}, *yes], "partly": partly, "not reproduced": no}

    def register(make):
        for verdict, changes in (verdicts | {"untested": untested}).items():
            for change in changes:
                name = f"{make.__name__}-{verdict}-{'-'.join(change)}"
                CASES.append(pytest.param(claim, make, change, verdict, id=name))
        return make

    return register


def shares(claim, misses, **others):
    """The sides of a rule that takes a share of eight cases, of which `hits` hold."""
    no = [{"hits": 1}, *({"hits": 0, "miss": miss} for miss in misses)]
    return sides(claim, no, partly=[{"hits": 5}, {"hits": 2}], **others)


def eight(hits, hit, miss):
    return [hit] * hits + [miss] * (8 - hits)


# The analytic problems


@sides(analytic.convex_range, no=[{"limit": 1.76}, {"limit": 1.70}])
def convex_range(limit=1.75):
    return Fake(convex_limit=limit)


@sides(analytic.shifted_optimum, no=[{"y2": 0.09}], partly=[{"y1": -0.11}])
def shifted_optimum(y1=0.09, y2=0.11):
    return Fake(bias=[[y2]], apparent=[y1, y2], bias_step=0.1)


@sides(
    analytic.vanishing_bias,
    no=[{"bias": (1, 1, 1)}],
    partly=[{"bias": (1, 1.2, 0)}, {"bias": (1, 0.5, 0.11)}],
)
def vanishing_bias(bias=(1, 1.1, 0.09)):
    return Fake(bias=np.transpose([bias]), bias_step=0.1, horizons=[1, 2, 3])


def estimates(quantity, median, tail):
    """`median` and `tail` hold a curve for the pseudo estimate, and one for the unrolled."""
    curves = {
        f"{name}_{quantity}_{which}": curve
        for which, pair in (("median", median), ("tail", tail))
        for name, curve in zip(("pseudo", "unrolled"), pair, strict=True)
    }
    return Fake(cases=9, horizons=[1, 2], **curves)


@sides(
    analytic.degrading_cosine,
    no=[{"pseudo": (0.97, 1), "unrolled": (0.97, 0.9)}, {"pseudo": (0.7, 0), "unrolled": (0.7, 0)}],
    partly=[{"pseudo": (0.97, 1)}, {"unrolled": (0.97, 1)}],
)
def degrading_cosine(pseudo=(0.81, 0.7), unrolled=(0.81, 0.7)):
    return estimates("cosine", (pseudo, unrolled), (pseudo, unrolled))


@sides(analytic.exploding_norm, no=[{"usual": 900, "worst": 900}], partly=[{"usual": 900}])
def exploding_norm(usual=1100, worst=1100):
    return estimates("ratio", ([1, 1], [1, usual]), ([1, 1], [1, worst]))


@sides(
    analytic.stable_estimate,
    no=[{"worst": 95}, {"usual": 20, "worst": 200}],
    partly=[{"usual": 12}],
    yes=[{"usual": 8, "worst": 100}],
)
def stable_estimate(usual=10, worst=85):
    return estimates("ratio", ([1, usual], [1, 10]), ([1, worst], [1, 100]))


@sides(
    analytic.warm_objective, no=[{"early": 1, "last": 1}], partly=[{"early": 1.1}, {"last": 1.1}]
)
def warm_objective(early=0.9, last=0.9):
    return Fake(warm_objective=[[2, early, 2, last]], cold_objective=[[1, 1, 1, 1]])


@sides(analytic.short_horizons, no=[{"warm": 9, "cold": 9}], partly=[{"warm": 9}, {"cold": 9}])
def first_horizon(warm=11, cold=11):
    return Fake(warm_horizons=[[warm, 10]], cold_horizons=[[cold, 10]])


@shares(analytic.warm_distance, [1])
def warm_distance(hits=6, miss=1.1):
    return Fake(warm_distance=eight(hits, [2, 0.9], [0, miss]), cold_distance=[[1, 1]] * 8)


@sides(analytic.warm_stationarity, no=[{"warm": 1.1}], partly=[{"cold": 0.9}])
def warm_stationarity(warm=0.9, cold=1.1):
    return Fake(warm_gradient=[[10, warm]], cold_gradient=[[10, cold]])


def warm_against_ones(quantity, warm):
    means = {f"warm_40_{quantity}_mean": [1, *warm], f"cold_40_{quantity}_mean": [1, 1, 1]}
    return Fake(horizons=[40], runs=1, **means)


@sides(analytic.lower_ratio, no=[{"warm": (0.9, 1.2)}], partly=[{"warm": (0.5, 1.1)}])
def lower_ratio(warm=(0.9, 0.9)):
    return warm_against_ones("ratio", warm)


@sides(analytic.shorter_paths, no=[{"warm": 1}], partly=[{"warm": 0.55}])
def shorter_paths(warm=0.5):
    return warm_against_ones("spread", (warm, warm))


# BOTH against Bayesian optimization

COLLAPSED = {"ours": GRAY}


@sides(
    comparison.lower_objective,
    no=[{"cnn": 1.01, "pixels": 1.01}],
    partly=[{"cnn": 1.01}, {"pixels": 1.01}],
    untested=[COLLAPSED],
)
def lower_objective(cnn=0.99, pixels=0.99, ours=_RUN):
    """BOTH's best F is always the lower, and BO's last sample always the higher."""
    return Fake(
        run("cnn", "both", objective=0.5, final_objective=cnn),
        ours | run("pixels", "both", objective=0.5, final_objective=pixels),
        *(run(problem, "optuna-gp", final_objective=9) for problem in ("cnn", "pixels")),
    )


@sides(
    comparison.lower_parts,
    no=[{"stiff": 99, "gray": 0.09}],
    partly=[{"stiff": 99}, {"gray": 0.09}],
    untested=[COLLAPSED],
)
def lower_parts(stiff=101, gray=0.11, ours=_RUN):
    return Fake(
        ours | run("pixels", "both", history=history(compliance=[500, 100])),
        run("pixels", "optuna-gp", grayness=gray, history=history(compliance=[0, stiff])),
    )


@sides(comparison.wider_spread, no=[{"theirs": 1.9}], untested=[COLLAPSED])
def wider_spread(theirs=2.1, ours=_RUN):
    return Fake(
        *(ours | run("pixels", "both", objective=value) for value in (1, 2)),
        *(run("pixels", "optuna-gp", objective=value) for value in (1, theirs)),
    )


@shares(comparison.discrete_designs, [GRAY, APART])
def discrete_designs(hits=6, miss=GRAY):
    ours = run("cnn", "both", history=history(penal=[3], beta=[3]))
    return Fake(*eight(hits, ours, ours | miss), run("cnn", "optuna-gp"))


@sides(
    comparison.as_good_when_solid,
    no=[{"solid": 331}],
    partly=[{"solid": 307}, {"solid": 329}],
    yes=[{"solid": 400, "theirs": APART}],
    untested=[COLLAPSED],
)
def as_good_when_solid(solid=305, ours=_RUN, theirs=_RUN):
    return Fake(
        ours | run("pixels", "both", solid_compliance=solid), theirs | run("pixels", "optuna-gp")
    )


def networks(hits, hit, miss, ours):
    """Eight runs, beside as many gray ones that miss and that must not count."""
    runs = [ours | each for each in eight(hits, hit, miss)] + [miss | GRAY] * 8
    return Fake(*(each | run("cnn", "both") for each in runs))


def schedules(name, hits, hit, miss, ours):
    return networks(hits, *({"history": history(**{name: each})} for each in (hit, miss)), ours)


@shares(comparison.rate_schedule, [(1, 9, 1), (1, 10, 5.1)], untested=[COLLAPSED])
def rate_on_the_beam(hits=6, miss=(1, 1, 1), ours=_RUN):
    return schedules("lr", hits, (1, 10, 5), miss, ours)


@shares(comparison.beta_schedule, [(3, 5.1, 15), (3, 5, 6.9)], untested=[COLLAPSED])
def beta_on_the_beam(hits=6, miss=(3, 0, 0), ours=_RUN):
    return schedules("beta", hits, (3, 5, 7), miss, ours)


@shares(comparison.radius_schedule, [(1.5, 1.61)], untested=[COLLAPSED])
def radius_on_the_beam(hits=6, miss=(2, 10), ours=_RUN):
    return schedules("rmin", hits, (2, 1.6), miss, ours)


@shares(comparison.short_horizons, [{4: 10, 5: 10}], untested=[COLLAPSED])
def short_horizons(hits=6, miss=None, ours=_RUN):
    return networks(hits, {"horizons": {4: 11, 5: 10}}, {"horizons": miss or {10: 1}}, ours)


@shares(comparison.inner_objective, [(3.1, 1), (32, 1)], yes=[{"fall": 31}], untested=[COLLAPSED])
def inner_objective(hits=6, miss=(239, 1), fall=3.2, ours=_RUN):
    return schedules("inner_objective", hits, (fall, 1), miss, ours)


@sides(
    comparison.sample_length,
    no=[{"steps": 24}, {"steps": 401}],
    partly=[{"steps": 49}, {"steps": 201}],
)
def sample_length(steps=50):
    return Fake(run("cnn", "optuna-gp", charged=2 * (2 * steps + 1), history=history(step=[0, 1])))


@sides(
    comparison.probed_rate,
    no=[{"cnn": 2e-7, "pixels": 0.04}],
    partly=[{"cnn": 2e-7}, {"pixels": 3e-4}],
)
def probed_rate(cnn=9e-8, pixels=4e-4):
    rates = {"cnn": cnn, "pixels": pixels}
    return Fake(*(run(k, "both", history=history(lr=[rate, 1])) for k, rate in rates.items()))


@sides(comparison.five_trials, no=[{"five": 1.06}], partly=[{"five": 1.04}])
def five_trials(five=0.99):
    return Fake(run(method="5 trials", objective=five), run(method="10 trials"))


# The settings that the paper leaves open


@sides(starts.some_setting_is_discrete, no=[{"hits": 0}], partly=[{"hits": 5}, {"hits": 1}])
def open_settings(hits=6):
    runs = [run(f"setting {i}") | each for i, each in enumerate(eight(hits, {}, GRAY))]
    halves = [run(f"setting {i}") for i in range(8)]
    return Fake(*runs, *halves, run("control: p fixed"))


def cell(outer_lr=0.1, ends=({}, {}), **start):
    return [run(method=f"outer rate {outer_lr}", start=json.dumps(start)) | end for end in ends]


HALF = ({}, GRAY)


@sides(
    starts.some_start_is_discrete,
    no=[{"stated": HALF}, {"stated": ({}, APART)}],
    partly=[{"stated": HALF, "slow": ({}, {})}, {"stated": HALF, "fast": ({}, {})}],
)
def some_start(stated=({}, {}), slow=HALF, fast=HALF):
    return Fake(*cell(ends=stated, penal=8), *cell(0.01, slow), *cell(ends=fast, lr=1e-4))


def test_the_working_start_is_the_closest_that_works():
    closest_first = [
        (cell(penal=8, beta=8), (0.1, None, 8, 8)),
        (cell(0.01, beta=1), (0.01, None, 3, 1)),
        (cell(0.01, beta=8), (0.01, None, 3, 8)),
        (cell(0.01, penal=5), (0.01, None, 5, 3)),
        (cell(0.01, lr=1e-4), (0.01, 1e-4, 3, 3)),
    ]
    for first, (_, expected) in enumerate(closest_first):
        runs = [each for runs, _ in closest_first[first:][::-1] for each in runs]
        assert grid.working(Fake(*cell(ends=HALF), *runs)) == expected


# Landscapes, the field of betas and the ablations


def ripples(height):
    """F with ridges one grid step wide, whose roughness grows with `height`."""
    return np.exp(height * (np.indices((5, 5))[0] % 2))


@shares(compliance.smoother_when_warm, [1])
def smoother_when_warm(hits=6, miss=1.1):
    return Fake(
        cnn_static=ripples(1),
        cnn_warm=eight(hits, ripples(0.9), ripples(miss)),
        cnn_steps=[0] * 8,
        cnn_path=[[3, 3]],
        cnn_lr=range(1, 6),
        cnn_beta=range(1, 6),
    )


@sides(
    compliance.smoother_on_pixels, no=[{"height": 1.1}], partly=[{"height": 0.55}, {"dip": 0.01}]
)
def smoother_on_pixels(height=0.45, dip=0):
    pixels = ripples(height)
    pixels[2, 2] -= dip
    return Fake(cnn_static=ripples(1), pixels_static=pixels)


@sides(
    compliance.field_converges,
    no=[{"slow": 1.11, "fast": 1.11}, {"slow": 1.11, "singles": ({}, GRAY)}],
    partly=[{"fast": 1.11}],
    yes=[{"fast": 1.11, "singles": ({}, GRAY)}],
    untested=[{"singles": (GRAY, GRAY)}],
)
def field_converges(slow=1.09, fast=1.09, singles=({}, {})):
    return Fake(
        run("field", "slow", objective=slow),
        run("field", "fast", objective=fast),
        run("single", "slow") | singles[0],
        run("single", "fast") | singles[1],
    )


@sides(compliance.field_cost, no=[{"seconds": 4.1}], partly=[{"seconds": 2.6}, {"seconds": 3.9}])
def field_cost(seconds=2.4):
    return Fake(
        run("field, timed", seconds=seconds, charged=200),
        run("single, timed", seconds=1, charged=100),
    )


@shares(compliance.field_on_edges, [range(20), (9, *range(7))], untested=[COLLAPSED])
def field_on_edges(hits=6, miss=(0, 1), ours=_RUN):
    """Columns 9 and 10 of 20 are the edge, and `miss` lists the columns with a high beta."""
    x = np.indices((20, 4))[0]
    fields = [1.0 + np.isin(x, high) for high in eight(hits, (9, *range(5)), miss)]
    return Fake(*(ours | run("field", arrays={"solid": x < 10, "beta": beta}) for beta in fields))


@sides(
    compliance.large_weight,
    no=[{"gray": 0.11}],
    partly=[{"one": {}}, {"gray": 0.1}, {"one": APART | GRAY}],
    untested=[COLLAPSED],
)
def large_weight(gray=0.05, one=APART, ours=_RUN):
    largest = run("k 10", grayness=gray)
    return Fake(ours, run("k 0.1") | GRAY, largest, largest, largest | one)


@sides(
    compliance.outer_beta,
    no=[{"four": 340, "twenty": 299}],
    partly=[{"four": 302}, {"twenty": 306}, {"twenty": 331}],
    untested=[COLLAPSED],
)
def outer_beta(four=304, twenty=308, ours=_RUN):
    return Fake(
        ours,
        run("outer beta 4", solid_compliance=four),
        run("outer beta 20", solid_compliance=twenty),
    )


@sides(
    compliance.cold_start,
    no=[{"cold": (1.09, 1.09)}],
    partly=[{"cold": (1, 2)}],
    untested=[COLLAPSED],
)
def cold_start(cold=(1.11, 1.11), ours=_RUN):
    return Fake(ours, ours, *(run(method="cold start", objective=value) for value in cold))


@sides(
    compliance.first_rate,
    no=[{"near": {"objective": 1.11}}, {"near": GRAY | {"objective": 2}, "far": GRAY}],
    partly=[{"far": GRAY | {"objective": 2}}],
    untested=[COLLAPSED],
)
def first_rate(near=None, far=_RUN, ours=_RUN):
    near = near or {"objective": 1.09}
    return Fake(ours, near | run(method="first rate 1"), far | run(method="first rate 2"))


# The two-bar truss

GLOBAL, NEARLY = (0.96, 0), (0.94, 0)


@sides(two_bar.relaxation, no=[{"products": (1.23, 0.39)}], partly=[{"products": (1.2, 0.41)}])
def relaxation(products=(1.22, 0.395)):
    return Fake(factors=[1, 100], residuals=[(9, 9), np.divide(products, 100)])


@sides(two_bar.one_schedule, no=[{"hits": 0}, {"hits": 4}], partly=[{"hits": 2}, {"hits": 3}])
def one_schedule(hits=1):
    paths = [[(1.2, 1.2), end] for end in eight(hits, GLOBAL, NEARLY)[:4]]
    return Fake(areas_paths=paths, logits_paths=paths)


@sides(two_bar.many_starts, no=[{"hits": 0}], partly=[{"hits": 3}, {"hits": 1}])
def many_starts(hits=4):
    """Every run is at the optimum when its F is best, and only the last iterate counts."""
    paths = [
        history(area1=[1, a], area2=[0, b], best_objective=[0, 0])
        for a, b in eight(hits, GLOBAL, NEARLY)
    ]
    return Fake(*(run(history=path) for path in paths))


@shares(two_bar.settles, [(0.63, 0, 0), (0.6, 0.011, 0), (0.8, 0, 0.011)], yes=[{"mass": 0.79}])
def settles(hits=6, miss=(0.7, 0, 0), mass=0.61):
    ends = eight(hits, (mass, 0.009, 0.009), miss)
    return Fake(
        *(run(history=history(mass=[m], constraint1=[a], constraint2=[b])) for m, a, b in ends)
    )


@sides(
    two_bar.margin_at_weight,
    no=[{"margin": 0.11}, {"margin": 0.0009}],
    partly=[{"margin": 0.031}, {"margin": 0.003}],
)
def margin_at_weight(margin=0.029):
    """A grid of one starts at areas (1, 1), where k is 600, and μ ends at a tenth of that."""
    return Fake(run(init=0, final_max_stress_ratio=1 + margin, history=history(mu=[1, 60])))


@sides(two_bar.weight_drives_factor, no=[{"last": (1, 1)}], partly=[{"last": (2.1, 3)}])
def weight_drives_factor(last=(1.9, 2)):
    pairs = zip((BASE, "k 1", "k 10"), (1, *last), strict=True)
    return Fake(*(run(label, history=history(mu=[1, mu])) for label, mu in pairs))


# The L-bracket

_X, _Y = np.indices((10, 10))
L_SHAPE = (_X < 4) | (_Y < 4)
CORNER = np.hypot(_X - 3.5, _Y - 3.5) < 1


def bracket(rounded=True, stress=1.0, **columns):
    arrays = {
        "designable": L_SHAPE,
        "final_sharp_density": 1.0 * L_SHAPE * ~(CORNER & rounded),
        "final_sharp_stress_ratio": [stress * np.ones((10, 10))],
    }
    return (
        run(
            arrays=arrays, final_max_stress_ratio=1, final_peak_stress_ratio=1, final_solid_mass=0.3
        )
        | columns
    )


def schedule(**columns):
    return Fake(bracket(history=history(**columns)))


@sides(
    l_bracket.both_decrease, no=[{"mass": 1, "penalty": 1}], partly=[{"mass": 1}, {"penalty": 1}]
)
def both_decrease(mass=0.9, penalty=0.9):
    return schedule(mass=[1, mass], penalty=[1, penalty])


@sides(
    l_bracket.rounded_corner, no=[APART | {"rounded": False}], partly=[APART, {"rounded": False}]
)
def rounded_corner(**changes):
    return Fake(bracket(**changes))


@sides(
    l_bracket.near_the_limit,
    no=[{"usual": 0.49}, {"usual": 2.1}],
    partly=[{"usual": 0.74}, {"peak": 0.99}],
)
def near_the_limit(usual=0.76, peak=1.01):
    return Fake(bracket(stress=np.where(_X == 9, peak, usual)))


@sides(
    l_bracket.factor_schedule,
    no=[{"last": 24}, {"last": 10_001}],
    partly=[{"last": 160}, {"last": 1600}],
)
def factor_schedule(last=170):
    return schedule(mu=[1, last])


@sides(
    l_bracket.rate_schedule,
    no=[{"rate": (0.01, 0.04)}],
    partly=[{"rate": (0.004, 0.1)}, {"rate": (0.001, 0.04)}],
)
def rate_on_the_bracket(rate=(0.0016, 0.05)):
    return schedule(lr=rate)


@sides(l_bracket.beta_schedule, no=[{"beta": (3, 1.9, 2.9)}], partly=[{"beta": (3, 4.1, 5)}])
def beta_on_the_bracket(beta=(3, 3.9, 5)):
    return schedule(beta=beta)


@sides(l_bracket.radius_schedule, no=[{"radius": (5, 5.05, 2)}], partly=[{"radius": (5, 6, 5.9)}])
def radius_on_the_bracket(radius=(5, 5.15, 5)):
    return schedule(rmin=radius)


@sides(
    l_bracket.constraints_shrink,
    no=[{"end": (0.5, 0.5)}],
    partly=[{"end": (0.11, 0.11)}, {"end": (0, 1.1)}],
)
def constraints_shrink(end=(0.09, 0.8)):
    values = {"start_constraint": np.full((1, 2), -0.5), "final_constraint": np.array([end])}
    return Fake(run(arrays=values | {"designable": np.ones(2, bool)}))


@sides(
    l_bracket.vanishing_form,
    no=[{"rounded": True, "stress": 0.95}],
    partly=[{"rounded": True}, {"stress": 0.95}, {"weighted": 1.2}],
)
def vanishing_form(rounded=False, stress=1.1, weighted=0.9):
    return Fake(bracket(stress=weighted), bracket(rounded, stress, problem=l_bracket.VANISHING))


@sides(
    l_bracket.cost_model,
    no=[{"solves": 49}, {"solves": 201}],
    partly=[{"solves": 89}, {"solves": 111}],
)
def cost_model(solves=91):
    return Fake(bracket(solves=solves + 7, setup_solves=7, charged=150, setup=50))


@sides(l_bracket.some_setting_raises_beta, no=[{"hits": 0}], partly=[{"hits": 5}, {"hits": 1}])
def some_setting_raises_beta(hits=6):
    ends = {f"setting {i}": last for i, last in enumerate(eight(hits, 3.1, 3))} | {"control: k": 9}
    return Fake(*(run(label, history=history(beta=[3, last])) for label, last in ends.items()))


@pytest.mark.parametrize(("claim", "make", "change", "verdict"), CASES)
def test_rule(claim, make, change, verdict):
    finding = claim.judge(make(**change))
    assert finding.verdict == verdict, finding.measured


def test_every_claim_is_tested_on_both_sides():
    tested = {(case.values[0], case.values[3]) for case in CASES}
    for claim in CLAIMS:
        assert {(claim, "reproduced"), (claim, "not reproduced")} <= tested, claim.says


def test_no_claim_is_counted_twice():
    counted = [(claim.where, claim.says) for claim in CLAIMS if claim.counted]
    assert len(counted) == len(set(counted)) < len(CLAIMS)


def test_the_median_run_is_that_of_the_ranking_score():
    runs = [run(objective=f, solid_compliance=c) for f, c in ((1, 500), (2, 300), (3, 400))]
    assert typical(Fake(*runs).runs())["solid_compliance"] == 400
    apart = run(solid_compliance=100) | APART
    assert typical(Fake(*runs, apart, apart).runs())["solid_compliance"] == 500
