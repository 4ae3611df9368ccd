"""The committed pages and the working start, against the stored results."""

import re
from pathlib import Path

import pytest

import analysis
from benchmarks.studies import grid
from benchmarks.studies.cli import main
from benchmarks.studies.experiments import STUDIES
from benchmarks.studies.experiments.compliance import WORKING
from benchmarks.studies.stored import Stored

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "results" / "reference"
PAGES = ("verdicts", "gallery")


def test_the_pages_are_what_the_stored_results_give(tmp_path, monkeypatch):
    (tmp_path / "results" / "reference").mkdir(parents=True)
    for name in STUDIES:
        (tmp_path / "results" / "reference" / name).symlink_to(REFERENCE / name)
    monkeypatch.chdir(tmp_path)
    assert main(["--publish"]) == 0
    pages = [f"{folder}/reference/{page}.md" for folder in ("docs", "results") for page in PAGES]
    for page in (*pages, "results/reference/sweeps/starts.csv"):
        fresh, committed = ((root / page).read_text("utf-8") for root in (tmp_path, ROOT))
        assert committed == fresh, f"{page} is stale: python -m benchmarks.studies --publish"


def test_the_gallery_links_every_stored_figure_of_its_studies():
    gallery = (REFERENCE / "gallery.md").read_text("utf-8")
    linked = {REFERENCE / file for file in re.findall(r"!\[.*\]\((.*)\)", gallery)}
    studies = [record.parent for record in REFERENCE.glob("*/study.json")]
    assert linked == {file for study in studies for file in study.glob("figures/*.png")}


def test_the_working_start_is_the_one_that_the_rule_picks():
    stored = Stored(REFERENCE / "starts")
    assert grid.working(stored) == grid.Cell(WORKING["outer_lr"], **WORKING["start"])
    for cell, runs in grid.cells(stored).items():
        for name in grid.USUAL:
            assert set(stored.at(runs, "first", name)) == {getattr(cell, name)}


@pytest.mark.parametrize("name", ["landscapes", "non-convexity", "smd-bias", "smd-warm"])
def test_a_study_with_no_runs_gets_a_report(name, tmp_path):
    assert "report.html" in analysis.write_report(REFERENCE / name, tmp_path)
    assert "data:image/png" in (tmp_path / "report.html").read_text("utf-8")
