import pytest

import both
from baselines.oc import OptimalityCriteria
from both.bilevel.hypergradient import program_key
from both.problems.mbb import Mbb


@pytest.mark.parametrize(
    ("mesh", "radius", "published"),
    [
        ((60, 20), 2.4, {"sensitivity": 216.81, "density": 233.71}),
        ((150, 50), 6.0, {"sensitivity": 219.52, "density": 235.73}),
    ],
)
@pytest.mark.slow
def test_the_values_of_the_88_line_code(mesh, radius, published):
    problem = Mbb(mesh=mesh, volume=0.5, start={"rmin": radius}).build()
    for scheme, compliance in published.items():
        method = OptimalityCriteria(scheme=scheme, stage_steps=500, interval=1000)
        density = both.run(problem, method, 3000).x
        assert problem.model.assessment.physics.compliance(density, 3.0) == pytest.approx(
            compliance, 1e-3
        )


@pytest.mark.slow
def test_the_default_is_good_on_the_papers_beam():
    result = both.run(Mbb().build(), OptimalityCriteria(), 5000)
    assert result.scores["solid_compliance"] <= 305 and result.scores["connected"]
    assert result.scores["grayness"] < 0.02
    assert result.costs["charged"] < 700


@pytest.mark.parametrize("budget", [3, 4, 12, 45, 150])
def test_any_budget_ends_sharp_and_at_the_volume(beam, budget):
    result = both.run(beam, OptimalityCriteria(), budget)
    assert result.status == "ok" and result.history["beta"].iloc[-1] == 15
    assert result.scores["volume"] == pytest.approx(0.4, abs=1e-6)
    assert result.scores["final_volume"] == pytest.approx(0.4, abs=1e-6)


def test_it_is_scored_by_the_problems_own_objective(beam):
    result = both.run(beam, OptimalityCriteria(), 100)
    assert result.objective == pytest.approx(
        beam.model.formulation.outer(result.x, beam.values())[0]
    )
    first, second = (OptimalityCriteria(move=move).prepare(beam) for move in (0.1, 0.2))
    assert program_key(first) == program_key(second)


def test_it_is_skipped_elsewhere(bowl, bracket):
    for problem in (bowl, bracket):
        result = both.run(problem, OptimalityCriteria(), 100)
        assert result.status == "skipped" and "more material helps" in result.reason
