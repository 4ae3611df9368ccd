import json
import os
import shutil

import numpy as np
import psutil
import pytest

import both
from baselines.optuna_gp import OptunaGp
from benchmarks.cli import main
from benchmarks.storage import provenance
from benchmarks.suite.revisions import revisions
from both.problems.mbb import Mbb

METHOD = '[[method]]\nname = "guess"\nfile = "toy.py"\nlabel = "{}"\n'


def test_a_user_file_and_its_data_reach_the_worker(undisturbed):
    with np.load(undisturbed.place(0) / "design.npz") as arrays:
        assert arrays["centre"] == 2.5
        by_hand = 1 + ((arrays["x"] - 2.5) ** 2).sum()
    assert undisturbed.records()[0]["objective"] == pytest.approx(by_hand)
    assert len({record["objective"] for record in undisturbed.records().values()}) == 4
    workers = {pid for _, pid in undisturbed.begun()}
    assert len(workers) == 1 and os.getpid() not in workers


def test_nothing_stored_names_a_folder_of_this_machine(undisturbed):
    for file in undisturbed.out.rglob("*.json"):
        assert undisturbed.folder.parent.name not in file.read_text()


def test_only_what_is_new_is_run(finished):
    before = finished.contents()
    finished.seeds([3, 1, 7, 0])
    added = METHOD.format("longer") + "steps = 5\nseeds = [9]\n" + METHOD.format("the same")
    text = finished.suite.read_text().replace("[[problem]]", added + '[[problem]]\nlabel = "new"')
    finished.suite.write_text(text)
    assert finished.run() == 0
    assert sorted(seed for seed, _ in finished.begun()) == [7, 9]
    assert before.items() <= finished.contents().items()
    plan = json.loads((finished.out / "manifest.json").read_text())["plan"]
    assert [run["method"] for run in plan] == ["longer"] + 4 * ["the same"] + 4 * ["guess"]


def test_results_of_other_code_are_flagged_and_can_be_redone(finished, capfd):
    file = finished.place(1) / "run.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"code": "other"}))
    assert finished.run() == 0
    assert "1 of 4 runs were made by other code" in capfd.readouterr().err
    assert finished.begun() == []
    assert finished.run("--redo-stale") == 0
    assert "other code" not in capfd.readouterr().err
    assert [seed for seed, _ in finished.begun()] == [1]


@pytest.mark.slow
def test_one_job_and_two_give_the_same_numbers(project):
    project.suite.write_text(
        "budget = 60\nseeds = [0, 1]\n"
        '[[problem]]\nname = "mbb"\nmesh = [12, 4]\n'
        '[[method]]\nname = "both"\nstart = { lr = 0.05, beta = [2, 4] }\n'
        '[[method]]\nname = "random"\nmost_steps = 8\n'
    )
    assert project.run("--jobs", "1") == 0
    alone = project.numbers()
    shutil.rmtree(project.out)
    assert project.run("--jobs", "2") == 0
    assert len(alone) == 4 and project.numbers() == alone

    picture = project.gate / "design.png"
    assert main(["export", str(project.place(0)), "--to", str(picture)]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not psutil.LINUX, reason="it pins a process to a core")
@pytest.mark.slow
def test_the_papers_mesh_finishes_on_one_core(project):
    project.suite.write_text(
        'budget = 12\n[[problem]]\nname = "mbb"\nmesh = [144, 48]\n'
        '[[method]]\nname = "both"\nstart = { lr = 0.05 }\n'
    )
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        assert project.run("--timeout", "300") == 0
    finally:
        os.sched_setaffinity(0, cores)
    assert project.records()[None]["charged"] == 12


def rewrite(file, change):
    file.write_text(json.dumps(change(json.loads(file.read_text()))))


def test_a_run_is_stale_when_a_revision_or_a_library_that_it_used_differs(monkeypatch):
    beam, sampler = Mbb(), OptunaGp()
    built = beam.build()

    def codes():
        provenance._installed.cache_clear()
        runs = [(sampler, "banded"), (both.Both(), "banded"), (both.Both(), "cholmod")]
        return np.array(
            [provenance.origin(beam, *run, revisions(beam, built, run[0]))["code"] for run in runs]
        )

    before, version = codes(), provenance.metadata.version
    changed = {"torch": [1, 0, 0], "cvxopt": [0, 0, 1], "jax": [1, 1, 1], "pandas": [0, 0, 0]}
    for library, expected in changed.items():
        with monkeypatch.context() as patch:
            patch.setattr(
                provenance.metadata, "version", lambda n, new=library: version(n) + "1" * (n == new)
            )
            assert (codes() != before).tolist() == expected
    monkeypatch.setattr(OptunaGp, "revision", 99)
    assert (codes() != before).tolist() == [1, 0, 0]


@pytest.mark.parametrize("jax_then", [None, "0.1"])
def test_runs_that_name_no_revision_are_at_the_first(finished, jax_then, capfd):
    def as_released(content):
        new = ("revisions", "libraries", "unrevised")
        return {key: value for key, value in content.items() if key not in new} | {"code": "old"}

    for file in finished.out.rglob("*.json"):
        rewrite(file, as_released)
    if jax_then:
        rewrite(finished.out / "manifest.json", lambda m: m | {"versions": {"jax": jax_then}})
    for _ in range(2):  # the second time, the manifest is today's
        assert finished.run() == 0
        assert ("4 of 4 runs were made by other" in capfd.readouterr().err) == bool(jax_then)
