"""Every study at its tiny size, through the command."""

import json
import re
import shutil
from contextlib import nullcontext

import numpy as np
import pytest
from PIL import Image

from benchmarks import runner
from benchmarks.studies import running
from benchmarks.studies.catalog import CLAIMS, PLATES
from benchmarks.studies.cli import main
from benchmarks.studies.experiments import STUDIES
from benchmarks.studies.stored import Stored
from benchmarks.workers import execution
from both.problems.mbb import Mbb

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """The runs done so far. They are done in this process, so compiled problems are shared."""
    executor, runs = execution.Executor(tmp_path_factory.mktemp("scratch")), []

    def dispatch(tasks, receive):
        for task in tasks:
            runs.append(task.run)
            receive(executor(task))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(execution, "_KEPT_PROBLEMS", 100)
        patch.setattr(runner, "workers", lambda *_: nullcontext(dispatch))
        yield runs


@pytest.fixture(scope="module")
def out(done, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    assert main(["--size", "tiny", "--out", str(folder)]) == 0
    return folder


def test_every_data_figure_is_drawn(out):
    assert sorted(plate.paper for plate in PLATES if plate.paper) == list(range(2, 15))
    gallery = (out / "gallery.md").read_text()
    files = re.findall(r"!\[.*\]\((.*)\)", gallery)
    assert len(files) == len(PLATES) and {plate.study for plate in PLATES} == set(STUDIES)
    for file in files:
        assert np.std(Image.open(out / file).convert("L")) > 10
        assert (out / file).with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_every_claim_gets_a_verdict(out):
    page = (out / "verdicts.md").read_text()
    assert f"Of {sum(claim.counted for claim in CLAIMS)} claims" in page and "mean nothing" in page
    for claim in CLAIMS:
        assert claim.rule and re.search(
            rf"{re.escape(claim.says)} \| \*\*(reproduced|partly|not reproduced|untested)\*\*", page
        )


def test_studies_share_their_common_runs(out, done):
    planned = [run for name in STUDIES for run in Stored(out / name).record["run_seconds"]]
    assert len(planned) > len(set(planned)) == len(set(done))


def test_a_study_resumes_with_only_what_is_missing(out, done, tmp_path):
    folder = shutil.copytree(out / "two-bar", tmp_path / "two-bar")
    lost, *_ = sorted((folder / "runs").iterdir())
    damaged, *whole = sorted((folder / "parts").iterdir())
    shutil.rmtree(lost)
    damaged.write_bytes(damaged.read_bytes()[:100])
    before, stamps = len(done), [file.stat().st_mtime_ns for file in whole]

    stored = running.run_study(STUDIES["two-bar"], "tiny", tmp_path)
    assert done[before:] == [lost.name]
    assert [file.stat().st_mtime_ns for file in whole] == stamps
    for name, array in Stored(out / "two-bar").data.items():
        assert np.array_equal(stored.data[name], array)

    manifest = (folder / "manifest.json").stat().st_mtime_ns
    running.run_study(STUDIES["two-bar"], "tiny", tmp_path)
    assert (folder / "manifest.json").stat().st_mtime_ns == manifest


def test_publishing_needs_only_the_packed_results(out, tmp_path, capsys):
    reference, docs = tmp_path / "reference", tmp_path / "docs"
    publish = ["--publish", "--size", "tiny", "--reference", str(reference), "--docs", str(docs)]
    assert main([*publish, "--out", str(out), "start-up"]) == 0
    pages = {page.name: page.read_text() for page in docs.iterdir()}
    assert "(start-up/figures/start-up.png)" in (reference / "gallery.md").read_text()
    assert "- App. C.3: BO does best with 5 start-up trials" in pages["verdicts.md"]
    assert "Not run yet: `smd-bias`" in pages["verdicts.md"]
    shutil.rmtree(docs)
    assert main([*publish, "--out", str(tmp_path / "nothing")]) == 0
    assert {page.name: page.read_text() for page in docs.iterdir()} == pages

    record = reference / "start-up" / "study.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"size": "reference"}))
    assert main([*publish, "--out", str(out), "start-up"]) == 2
    assert "tiny results must not replace" in capsys.readouterr().err


def test_bad_input_is_named(out, capsys):
    assert main(["two-bars"]) == 2
    assert "Did you mean 'two-bar'?" in capsys.readouterr().err
    assert main(["--jobs", "0"]) == 2
    assert main(["smd-bias", "--out", str(out)]) == 2
    assert "holds the size 'tiny'" in capsys.readouterr().err


@pytest.mark.parametrize("size", ["reference", "full"])
def test_the_larger_suites_are_valid(size, tmp_path):
    plans = {
        name: running.plan_suite(study.suite(study.size(size)), tmp_path / name)
        for name, study in STUDIES.items()
        if study.suite
    }
    runs = {name: {run.task.run for run in plan.runs} for name, plan in plans.items()}
    assert len(runs["paper"]) == 20 + 24 + 12 + 24
    assert len(runs["starts"]) == 2 * 2 * 3 * 3 * 2
    assert runs["starts"] & runs["ablations"] & runs["beta-field"]
    timed = next(run for run in plans["beta-field"].runs if run.row["problem"] == "field, timed")
    assert Mbb(**timed.task.problem.options).build().space.size == 6915
