import json
import subprocess
import sys

import pytest

import analysis

DOCUMENTED = (
    "run problem method seed init status budget charged setup solves factorizations seconds "
    "objective final_objective solid_compliance connected grayness"
)


def test_loading_needs_neither_the_solver_nor_the_plotting(tmp_path, write_folder, beam):
    script = (
        "import sys, analysis; analysis.load(sys.argv[1]); "
        "assert not {'matplotlib', 'scipy'} & set(sys.modules); "
        "import analysis.report.page, analysis.figures.drawing; "
        "assert not {'jax', 'torch', 'both', 'benchmarks', 'baselines'} & set(sys.modules)"
    )
    folder = write_folder(tmp_path, [beam("a", 1.0)])
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == 0


def test_labels_and_columns_survive(tmp_path, write_folder, beam):
    labels = ["NA", "1", "=x", "null", "True"]
    results = analysis.load(write_folder(tmp_path, [beam(label, 300.0) for label in labels]))
    assert list(results.runs["method"]) == labels
    assert " ".join(results.runs).startswith(DOCUMENTED)
    assert results.warnings == []


def test_pending_and_damaged_runs_are_shown(tmp_path, write_folder, beam):
    runs = [beam("a", 1.0, seed=seed) for seed in range(5)] + [beam("b", 1.0, status="pending")]
    ids = analysis.load(write_folder(tmp_path, runs)).runs["run"]
    (tmp_path / "runs" / ids[0] / "run.json").write_text('{"status": "o')
    (tmp_path / "runs" / ids[1] / "run.json").unlink()
    (tmp_path / "runs" / ids[2] / "history.csv").write_text("step\n1\n")
    (tmp_path / "runs" / ids[3] / "design.npz").write_bytes(b"PK\x03\x04 cut")
    results = analysis.load(tmp_path)
    assert list(results.runs["status"]) == ["pending"] * 2 + ["ok"] * 3 + ["pending"]
    assert results.history(ids[2]).empty and results.history(ids[5]).empty
    assert results.arrays(ids[3]) == {}
    assert results.arrays(ids[4])["density"].shape == (12, 4)
    assert [run in warning for run, warning in zip(ids[:4], results.warnings, strict=True)] == [
        1
    ] * 4
    with pytest.raises(KeyError, match="no run 'other'"):
        results.history("other")


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        (None, "no manifest.json"),
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1, "plan": [{}]}', "plan"),
        ('{"format": 2}', "format 2.*Upgrade"),
    ],
)
def test_unreadable_folders_are_refused(tmp_path, manifest, message):
    if manifest:
        (tmp_path / "manifest.json").write_text(manifest)
    with pytest.raises(analysis.ResultError, match=message):
        analysis.load(tmp_path)


def test_a_run_in_a_newer_format_is_refused(tmp_path, write_folder, beam):
    (record,) = write_folder(tmp_path, [beam("a", 1.0)]).glob("runs/*/run.json")
    record.write_text(json.dumps({"format": 2}))
    with pytest.raises(analysis.ResultError, match="format 2"):
        analysis.load(tmp_path)


def test_copies_in_two_folders_count_once(tmp_path, write_folder, beam):
    pending = beam("a", 2.0, seed=1, status="pending")
    first = write_folder(tmp_path / "first", [beam("a", 1.0, seed=0), pending])
    second = write_folder(tmp_path / "second", [beam("a", 1.0 + s, seed=s) for s in range(3)])
    results = analysis.load(first, second, first)
    assert list(results.runs["solid_compliance"]) == [1, 2, 3]
    assert results.warnings == ["Runs stored more than once (1) are counted once."]


@pytest.mark.parametrize(
    ("change", "labels", "warning"),
    [
        ({"budget": 999}, ["beam (new)", "a"], "another budget"),
        ({"mesh": (6, 2)}, ["beam (new)", "a"], "problem 'beam' has other settings"),
        ({"options": {"outer_lr": 1}}, ["beam", "a (new)"], "method 'a' has other settings"),
        ({"code": "other"}, ["beam", "a"], "different code"),
        ({"cpu": "other"}, ["beam", "a"], "seconds are not comparable"),
        ({"versions": {}}, ["beam", "a"], "package versions"),
        ({"solver": {"beam": "cholmod"}}, ["beam", "a"], "banded and cholmod"),
    ],
)
def test_folders_that_are_not_comparable(tmp_path, write_folder, beam, change, labels, warning):
    old = write_folder(tmp_path / "old", [beam("a", 1.0, seed=0)], solver={"beam": "banded"})
    new = write_folder(tmp_path / "new", [beam("a", 1.0, seed=1)], **change)
    results = analysis.load(old, new)
    assert list(results.runs.loc[1, ["problem", "method"]]) == labels
    assert len(results.warnings) == 1
    assert warning in results.warnings[0]


def test_runs_from_two_processors_in_one_folder(tmp_path, write_folder, beam):
    runs = [beam("a", 1.0, seed=0, cpu="Slow"), beam("a", 1.0, seed=1, cpu="Fast")]
    assert analysis.load(write_folder(tmp_path / "mixed", runs)).warnings == [
        "The runs in mixed ran on Fast and Slow, so their seconds are not comparable."
    ]


def test_known_methods_keep_their_colours():
    from baselines import METHODS

    shipped = [*METHODS, "both-plus"]
    together = analysis.colours([*shipped, "mine", "yours"])
    assert len(set(together.values())) == len(together)
    assert all(analysis.colours([name])[name] == together[name] for name in shipped)
    relabelled = analysis.colours({"BO": "optuna-gp", "variant": "both", "both": "both"})
    assert relabelled["BO"] == together["optuna-gp"]
    assert relabelled["variant"] != relabelled["both"] == together["both"]
