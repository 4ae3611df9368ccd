"""Replayed suites: their marks, their findings, and the tables behind them."""

import numpy as np
import pandas as pd
import pytest

import analysis
import both
from analysis.figures.profiles import profiles
from analysis.stats.contest import contests
from analysis.stats.overall import Overall
from benchmarks.cli import main
from benchmarks.errors import InputError
from benchmarks.suite.plan import make_plan
from benchmarks.tables import building
from both.problems.tables import stored

SUITE = """
budget = 1820
seeds = [0, 1, 2]
method = [{ name = "random" }, { name = "optuna", label = "mine" }, { name = "both" }]
[[problem]]
name = "catalogue"
structure = ["roof", "crane"]
protocol = "practice"
replay = true
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (file := tmp_path_factory.mktemp("replay") / "suite.toml").write_text(SUITE)
    assert main(["run", str(file), "--out", str(file.parent / "out"), "--jobs", "1"]) == 0
    return file.parent / "out"


def test_replayed_runs_are_marked_everywhere_and_have_no_design(folder, capsys):
    results = analysis.load(folder)
    assert results.runs["replayed"].all() and "field" not in results.known["roof"]
    assert set(results.runs.query("method == 'both'")["status"]) == {"skipped"}
    for name in ("report.html", "summary.md", "summary.tex"):
        assert "roof (replayed)" in (folder / name).read_text()
    for name in ("runs", "summary", "overall", "ratios", "exchange"):
        assert pd.read_csv(folder / f"{name}.csv")["replayed"].all()
    assert main(["export", str(folder), "--problem", "roof", "--to", str(folder / "a.stl")]) == 2
    assert "replayed from a table" in capsys.readouterr().err


def test_the_findings_follow_from_the_histories_and_the_table(folder):
    results, samples = analysis.load(folder), analysis.table("crane").query("length == 45")
    best = results.known["crane"]["best"]
    room = pd.read_csv(folder / "room.csv").set_index("problem").loc["crane"]
    assert room["best"] == pytest.approx(samples.query("usable")["solid_compliance"].min() / best)
    scores = samples["solid_compliance"].where(samples["usable"], np.inf)
    assert room["agreement"] == pytest.approx(
        scores.corr(samples["objective"], "spearman"), abs=1e-3
    )
    exchange = pd.read_csv(folder / "exchange.csv").query("problem == 'crane' and method == 'mine'")
    runs = results.runs.query("problem == 'crane' and method == 'mine'")["run"]
    for rival, row in zip(results.known["crane"]["rivals"], exchange.itertuples(), strict=True):
        good = f"judge_usable == 1 and judge_solid_compliance <= {rival['final']}"
        first = [
            np.min(results.history(r).query(good)["charged"].tolist() or [np.inf]) for r in runs
        ]
        assert (row.solves, row.rate) == pytest.approx(np.median(first) / np.array([1, row.budget]))
    assert np.isinf(exchange["solves"]).any() and np.isfinite(exchange["solves"]).any()
    assert pd.read_csv(folder / "by_samples.csv")["samples"].unique().tolist() == [5, 10, 20]


@pytest.mark.usefixtures("without_figures")
def test_packing_keeps_the_findings(folder, tmp_path):
    analysis.pack(folder, tmp_path)
    analysis.write_report(tmp_path)
    for name in ("exchange.csv", "by_samples.csv"):
        whole, packed = (pd.read_csv(each / name) for each in (folder, tmp_path))
        pd.testing.assert_frame_equal(whole, packed, rtol=1e-3)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("mesh = [32, 32]", "mesh: the tables hold only"),
        ('design = "cnn"', "design: the tables hold only"),
        ("bounds = { beta = [1, 99] }", r"covers only \[1, 15\]"),
    ],
)
def test_what_no_table_holds_is_refused(tmp_path, key, cause):
    (file := tmp_path / "suite.toml").write_text(SUITE + key)
    with pytest.raises(InputError, match=cause):
        make_plan(file)


def test_the_shipped_tables_are_whole_and_of_todays_revisions():
    assert sum(file.stat().st_size for file in stored.FOLDER.iterdir()) < 10**7
    for key in building.every_key():
        table = stored.read(*key)
        assert building.is_current(key) and len(table.values) >= 256
        assert (np.ptp(table.places, axis=0) > 0.98).all()


@pytest.mark.slow
def test_a_table_is_built_from_real_runs(tmp_path, monkeypatch):
    keys = building.keys_of("stress_portal", "adam") | {"mesh": [16, 8]}
    monkeypatch.setattr(building, "keys_of", lambda *_: keys)
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    method = f'name = "spread", file = "{building.SUITE.with_name("tabulate.py").as_posix()}"'
    (suite := tmp_path / "tables.toml").write_text(f"budget = 20000\nmethod = [{{ {method} }}]")
    monkeypatch.setattr(building, "SUITE", suite)
    building.build([("stress_portal", "adam")], tmp_path / "runs", 1, None, again=True)
    table = stored.read("stress_portal", "adam")
    stored.read.cache_clear()
    spread, near = np.split(table.columns["objective"][:, -1], [64])
    assert len(near) == 64 and np.median(near) < np.median(spread)
    stalled = int(table.columns["steps"][:, -1].argmin())
    box = both.BlackBox(both.catalogue(**keys), 1000, steps=45)
    assert box.evaluate(table.values[stalled]) == pytest.approx(
        table.columns["objective"][stalled, -1]
    )
    assert box.charged == table.columns["charged"][stalled, -1] < 182


def test_the_profiles_are_marked_too(folder):
    figure = profiles(Overall(contests(analysis.load(folder))))
    assert figure.texts[0].get_text().endswith("problems, all replayed")
