import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.stats.contest import contests
from analysis.stats.overall import Overall, ratio
from analysis.stats.scores import Score


def field(beam, count):
    """`steady` is always 2% off. `choosy` is best where it runs, which is on every third."""
    runs = []
    for k in range(count):
        on = {"problem": f"structure {k}", "rows": 4}
        runs.append(beam("steady", 102.0 * (k + 1), **on))
        runs.append(beam("poor", 150.0 * (k + 1), connected=k > 0, **on))
        status = ("ok", "skipped", "failed")[k % 3]
        runs.append(
            beam("choosy", 100.0 * (k + 1), status=status, **on | {"rows": 4 * (k % 3 == 0)})
        )
    return runs


def test_a_method_gains_nothing_by_skipping_or_failing(tmp_path, write_folder, beam):
    overall = Overall(contests(analysis.load(write_folder(tmp_path, field(beam, 9)))))
    assert list(overall.standings) == ["steady", "poor", "choosy"]
    steady, poor, choosy = overall.standings.values()
    assert steady.ratios == pytest.approx([1.02, 1, 1] * 3)
    assert poor.ratios[0] == np.inf and poor.usable.mean() == pytest.approx(8 / 9)
    assert choosy.median.value == np.inf and choosy.usable.mean() == pytest.approx(1 / 3)
    assert overall.p["poor"] == pytest.approx(2 * 2 / 2**9)


def test_half_the_best_output_is_a_ratio_of_two():
    output = Score("solid_output", "output", targets="relative", higher=True)
    assert ratio(np.array([-2.0, -1.0, 0.5]), -2.0, output).tolist() == [1, 2, np.inf]


@pytest.mark.usefixtures("without_figures")
def test_a_new_method_is_ranked_against_the_stored_field(tmp_path, write_folder, beam):
    stored = {"old": [{"final": 110.0, "charged": [50], "best": [110.0]}]}
    known = {name: {"best": 100.0, "field": stored} for name in "ab"}
    runs = [beam("mine", 105.0, problem=name) for name in "ab"]
    printed = analysis.write_report(write_folder(tmp_path, runs, known=known))
    table = pd.read_csv(tmp_path / "overall.csv")
    assert table["method"].tolist() == ["mine", "old"] and "old*" in printed
    assert table["ratio"].tolist() == pytest.approx([1.05, 1.1])


def test_fifty_problems_stay_readable(tmp_path, write_folder, beam, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # the PDFs
    printed = analysis.write_report(write_folder(tmp_path, field(beam, 50))).splitlines()
    assert printed[0] == "Across 50 problems" and len(printed) < 80
    assert max(len(line) for line in printed if str(tmp_path) not in line) <= 80
    assert (tmp_path / "report.html").stat().st_size < 3e6


@pytest.mark.usefixtures("without_figures")
def test_the_bound_the_perimeter_and_the_finer_mesh_stand_beside_the_ranking(
    tmp_path, write_folder, beam
):
    runs = [
        beam(method, score, problem=problem, bound=80.0, perimeter=length, fine_score=fine)
        for problem in "ab"
        for method, score, length, fine in (
            ("thin", 100.0, 30.0, 121.0),
            ("stout", 104.0, 10.0, 110.0),
        )
    ]
    assert "Perimeter" in analysis.write_report(write_folder(tmp_path, runs))
    table = pd.read_csv(tmp_path / "overall.csv")[
        ["bound_ratio", "perimeter_ratio", "fine_score_ratio"]
    ]
    assert table.to_numpy() == pytest.approx(np.array([[1.25, 1.5, 1.1], [1.3, 0.5, 1.0]]))


@pytest.mark.usefixtures("without_figures")
def test_a_column_that_is_absent_is_not_explained(tmp_path, write_folder, beam):
    runs = [beam(method, 100.0, problem=p, perimeter=30.0) for p in "ab" for method in "xy"]
    printed = analysis.write_report(write_folder(tmp_path, runs))
    assert "perimeter" in printed and "bound" not in printed and "thin members" not in printed


def test_one_structure_in_several_settings_counts_once(tmp_path, write_folder, beam):
    """Eight wins would give p = 2 / 2**8, but they are on two structures."""
    runs = [
        beam(method, score, problem=f"{name} {width}")
        | {"settings": {"problem": {"name": "catalogue", "structure": name, "mesh": [width, 8]}}}
        for name, widths in (("roof", range(7)), ("crane", [0]))
        for width in widths
        for method, score in (("good", 100.0), ("poor", 110.0 if name == "roof" else 130.0))
    ]
    overall = Overall(contests(analysis.load(write_folder(tmp_path, runs))))
    assert overall.p["poor"] == 2 / 2**2 and overall.title == "Across 8 problems on 2 structures"
    assert overall.standings["poor"].median.value == pytest.approx(1.2)
    assert np.isnan(overall.standings["poor"].median.low)
