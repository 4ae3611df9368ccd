import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

import analysis
from benchmarks.cli import main
from both.problems.catalogue.known import best

FORMAT_1 = Path(__file__).with_name("format-1")
BAR = """
budget = 12
[[problem]]
name = "stress"
mesh = [12, 4]
limit = 110.0
mask = "bar.png"
supports = [{ x = [0, 0], y = [0, 4], fix = "x" }, { x = [0, 0], y = [2, 2], fix = "y" }]
loads = [{ x = [12, 12], y = [0, 2], force = [200.0, 0.0] }]
[[method]]
name = "mma"
"""
PORTAL = """
budget = 12
problem = [{ name = "catalogue", structure = "stress_portal", protocol = "practice" }]
method = [{ name = "fixed" }]
"""


def judge(folder):
    return main(["judge", str(folder), "--no-report"])


def as_first_judged(file):
    record = json.loads(file.read_text())
    old = ("solid_mass", "max_stress_ratio", "connected", "note")
    record["scores"] = {
        k: v for k, v in record["scores"].items() if k.removeprefix("final_") in old
    }
    file.write_text(
        json.dumps({k: v for k, v in record.items() if k not in ("judge", "revisions")})
    )


def test_format_1_is_judged_again_packed_or_not_and_loses_nothing(tmp_path, capfd):
    whole, packed = shutil.copytree(FORMAT_1, tmp_path / "whole"), tmp_path / "packed"
    analysis.pack(whole, packed)
    before = analysis.load(whole)
    assert main(["judge", str(whole)]) == judge(packed) == 0
    assert capfd.readouterr().out.count("2 runs were judged again") == 2
    after = analysis.load(whole)
    assert after.runs["usable"].dropna().tolist() == [False, False] and not after.warnings
    for name in ("objective", "solid_compliance", "grayness", "charged"):
        pd.testing.assert_series_equal(after.runs[name], before.runs[name], rtol=1e-6)
    run = after.runs["run"][0]
    assert after.record(run)["earlier_scores"] == before.record(run)["scores"]
    assert after.history(run).equals(before.history(run))
    pd.testing.assert_frame_equal(analysis.load(packed).runs, after.runs)
    assert "judged again have the earlier judge" in (whole / "report.html").read_text()

    assert judge(whole) == 0 and "2 runs already had" in capfd.readouterr().out
    assert main(["run", str(whole / "suite.toml"), "--out", str(whole), "--no-report"]) == 0
    assert "2 stored, 1 skipped, 0 to do" in capfd.readouterr().err


@pytest.mark.usefixtures("without_figures")
def test_a_report_says_when_two_judges_scored_its_runs(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    assert judge(folder) == 0
    (old,) = FORMAT_1.glob("runs/mbb-fixed-*/run.json")
    shutil.copy(old, folder / old.relative_to(FORMAT_1))
    assert "different judges (revisions 1 and 3)" in analysis.write_report(folder)


def test_a_packed_folder_keeps_the_picture_that_its_judge_needs(tmp_path, capfd):
    suite, out, packed = tmp_path / "a" / "bar.toml", tmp_path / "b/c/out", tmp_path / "b/c/packed"
    suite.parent.mkdir()
    suite.write_text(BAR)
    picture = Image.new("L", (12, 4))
    picture.paste(255, (0, 0, 12, 2))
    picture.save(suite.with_name("bar.png"))
    assert main(["run", str(suite), "--out", str(out), "--no-report"]) == 0
    fresh = analysis.load(out).runs
    as_first_judged(next(out.glob("runs/*/run.json")))
    analysis.pack(out, packed)
    assert judge(packed) == 0
    again = analysis.load(packed).runs
    assert again["peak_stress_ratio"][0] == pytest.approx(100 / 110, rel=1e-3)
    assert again["part_mass"][0] == fresh["part_mass"][0] == 1

    shutil.rmtree(out / "files")
    assert judge(out) == 2 and "Copy that file" in capfd.readouterr().err
    shutil.copy(suite.with_name("bar.png"), out)
    assert judge(out) == 0 and analysis.load(out).runs["usable"][0]


def test_a_folder_of_the_catalogue_gets_todays_best_known_scores(tmp_path):
    suite, folder = tmp_path / "portal.toml", tmp_path / "portal"
    suite.write_text(PORTAL)
    assert main(["run", str(suite), "--out", str(folder), "--jobs", "1", "--no-report"]) == 0
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["known"]["stress_portal"]["best"] = 0.01
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert judge(folder) == 0
    assert analysis.load(folder).known["stress_portal"]["best"] == best("stress_portal")["best"]


def test_what_is_no_result_folder_is_refused(tmp_path, capfd):
    assert judge(tmp_path / "absent") == 2
    assert "is not a folder" in capfd.readouterr().err and not (tmp_path / "absent").exists()
