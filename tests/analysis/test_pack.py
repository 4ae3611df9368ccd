import gzip

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.stats import tables
from analysis.stats.contest import contests

FIELD = np.random.default_rng(0).uniform(size=(24, 8))
TRACEBACK = 'File "/home/some one/both/loop.py", line 3\n  ratio = a / b\nOSError: /srv/data/x.npy'


@pytest.fixture(scope="module")
def folders(tmp_path_factory, write_folder, beam):
    root = tmp_path_factory.mktemp("pack")
    arrays = {"density": FIELD, "final_density": FIELD**2, "solid": FIELD > 0.5}
    arrays |= {"beta": 1 + 14 * FIELD, "a": np.array([0.123456789]), "displacement": FIELD}
    runs = [beam("both", 300.123456 + i, init=i, rows=500, arrays=arrays) for i in range(3)]
    runs += [beam("NA", 312.0 + i, init=i) for i in range(3)]
    runs += [beam("/a/b", 1.0, status="failed", traceback=TRACEBACK, rows=0)]
    runs += [beam("=x", 1.0, status="pending"), beam("1", 1.0, status="skipped", reason="no")]
    runs += [
        {"problem": "far from zero", "method": "both", "rows": 300, "seed": seed}
        | {"scores": {"true_objective": 1000.00001 + 2e-5 * seed}}
        for seed in range(2)
    ]
    analysis.pack(write_folder(root / "full", runs, budget=6000), root / "packed")
    return root / "full", root / "packed"


def test_a_packed_folder_gives_the_same_tables(folders):
    full, packed = map(analysis.load, folders)
    pd.testing.assert_frame_equal(packed.runs, full.runs, check_exact=True)
    for table in (tables.summary, tables.targets, tables.horizons):
        expected, found = (
            pd.DataFrame([row for contest in contests(results) for row in table(contest)])
            for results in (full, packed)
        )
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_histories_are_thinned_and_fields_rounded(folders):
    full, packed = map(analysis.load, folders)
    run = full.runs["run"][0]
    history, arrays = packed.history(run), packed.arrays(run)
    assert len(history) < 130
    assert history["judge_grayness"].count() == full.history(run)["judge_grayness"].count()
    np.testing.assert_allclose(history["lr"], full.history(run)["lr"][history["step"]], rtol=5e-3)
    assert set(arrays) == {"density", "final_density", "solid", "beta", "a"}
    np.testing.assert_allclose(arrays["final_density"], FIELD**2, atol=0.5 / 255)
    np.testing.assert_allclose(arrays["beta"], 1 + 14 * FIELD, atol=7 / 255)
    np.testing.assert_array_equal(arrays["solid"], FIELD > 0.5, strict=True)
    assert arrays["a"] == 0.123456789


def test_other_fields_are_kept_on_request(folders, tmp_path):
    analysis.pack(folders[0], tmp_path, keep=["displacement"])
    packed = analysis.load(tmp_path)
    found = packed.arrays(packed.runs["run"][0])["displacement"]
    np.testing.assert_allclose(found, FIELD, atol=0.5 / 255)


def test_only_the_best_design_is_kept_on_request(tmp_path, write_folder, beam):
    scores = {"a": 302.0, "b": 301.0, "c": 303.0}
    runs = [beam(method, score, arrays={"density": FIELD}) for method, score in scores.items()]
    analysis.pack(write_folder(tmp_path / "full", runs), tmp_path / "packed", best_only=True)
    packed = analysis.load(tmp_path / "packed")
    assert packed.runs["solid_compliance"].tolist() == list(scores.values())
    assert [bool(packed.arrays(run)) for run in packed.runs["run"]] == [False, True, False]


def test_paths_lose_their_directories(folders):
    packed = analysis.load(folders[1])
    traceback = packed.record(packed.runs["run"][6])["traceback"]
    assert traceback == 'File "loop.py", line 3\n  ratio = a / b\nOSError: x.npy'
    assert b"/home" not in gzip.decompress((folders[1] / "records.json.gz").read_bytes())


def test_packing_is_repeatable(folders, tmp_path):
    analysis.pack(folders[0], tmp_path)
    files = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert len(files) == 5
    assert files == {file.name: file.read_bytes() for file in folders[1].iterdir()}


def test_packing_loses_nothing_silently(tmp_path, write_folder, beam):
    folder = write_folder(tmp_path / "full", [beam("a", 1.0)])
    with pytest.raises(analysis.ResultError, match="choose another folder"):
        analysis.pack(folder, folder)
    next(folder.glob("runs/*/design.npz")).write_text("cut")
    with pytest.raises(analysis.ResultError, match="damaged"):
        analysis.pack(folder, tmp_path / "packed")
    assert not (tmp_path / "packed").exists()
