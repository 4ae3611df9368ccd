import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from benchmarks.storage.store import Outcome, open_store


@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
@pytest.mark.slow
def test_an_interrupted_suite_is_finished_by_the_same_command(project, undisturbed, how, capfd):
    project.set("hold-2")
    driver = project.start()
    worker = project.worker_of(2)
    scratch = Path(worker.cmdline()[-1])
    project.wait_until(lambda: len(project.records()) == 2)
    children = psutil.Process(driver.pid).children(recursive=True)
    before = project.contents()

    assert project.run() == 2
    assert "in use by another `both` process" in capfd.readouterr().err

    if how == "ctrl-c":
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait(300) == 130
        assert "the same command finishes the rest" in driver.log.read_text()
    else:
        driver.kill()
        driver.wait(300)
    assert worker in children
    project.wait_until(lambda: all(map(project.gone, children)))
    assert not scratch.exists()
    assert "Traceback" not in driver.log.read_text()
    assert project.contents() == before

    project.clear("hold-2")
    assert project.run() == 0
    assert [seed for seed, _ in project.begun()] == [0, 1, 2, 2, 3]
    assert project.numbers() == undisturbed.numbers()


KILLED_WHILE_WRITING = """
import os, sys
from pathlib import Path
from benchmarks.storage.store import Outcome, open_store

def count(event, arguments):
    global left
    if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir"):
        left -= 1
        if left == 0:
            os.kill(os.getpid(), 9)

left = int(sys.argv[2])
with open_store(Path(sys.argv[1])) as store:
    sys.addaudithook(count)
    store.write_manifest({"plan": ["new"]})
    store.write_run(Outcome("run", {"status": "ok"}, {"a": b"new", "b": b"new"}), {}, {})
    os._exit(0)
"""


def test_a_kill_before_any_file_operation_leaves_a_run_whole_or_absent(tmp_path, capfd):
    seen = set()
    for moment in range(1, 100):
        folder = tmp_path / str(moment)
        with open_store(folder) as store:
            store.write_manifest({"plan": ["old"]})
            store.write_run(Outcome("run", {"status": "failed"}, {"a": b"old"}), {}, {})
            store.write_run(Outcome("other", {"status": "ok"}, {"a": b"kept"}), {}, {})
        writer = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, folder, str(moment)])
        with open_store(folder) as store:
            assert store.manifest()["plan"] in (["old"], ["new"])
            assert store.record("other")["status"] == "ok"
            seen.add((store.record("run") or {}).get("status"))
            assert {path.name for path in folder.iterdir()} <= {"manifest.json", "runs", ".lock"}
        if writer.returncode == 0:
            break
        assert writer.returncode == -signal.SIGKILL
    assert writer.returncode == 0
    assert seen == {"failed", None, "ok"}
    assert "damaged" not in capfd.readouterr().err


def test_a_fault_costs_one_run_which_is_tried_again(project, undisturbed):
    project.seeds([0, 1, 2, 3, 4, 5])
    project.set("hold-0", "raise-1", "crash-2", "diverge-4")
    driver = project.start()
    project.worker_of(0).kill()
    assert driver.wait(300) == 1
    records = project.records()
    statuses = [records[seed]["status"] for seed in range(6)]
    assert statuses == ["failed", "failed", "failed", "ok", "diverged", "ok"]
    assert "worker died of signal 9" in records[0]["reason"]
    assert 'raise KeyError("a mistake in the method")' in records[1]["traceback"]
    assert "worker died of signal 6" in records[2]["reason"]
    assert "pass_gate" in records[2]["traceback"]
    assert "3 of 6 runs failed" in driver.log.read_text()

    project.clear("hold-0", "raise-1", "crash-2", "diverge-4")
    assert project.run() == 0
    assert [seed for seed, _ in project.begun()[6:]] == [0, 1, 2]
    for seed in (4, 5):
        project.place(seed).rename(project.gate / str(seed))
    assert project.numbers() == undisturbed.numbers()


@pytest.mark.slow
def test_a_run_past_the_timeout_costs_only_itself(project):
    project.seeds([0, 1])
    project.set("hold-0")
    assert project.run("--timeout", "8") == 1
    late, other = project.records()[0], project.records()[1]
    assert (late["status"], late["reason"]) == ("failed", "it passed the timeout of 8 s")
    assert "pass_gate" in late["traceback"]
    assert other["status"] == "ok"
    assert not any(psutil.pid_exists(pid) for _, pid in project.begun())


@pytest.mark.skipif(not psutil.LINUX, reason="it limits the size of another process's files")
def test_a_disk_that_fills_up_loses_nothing(project, undisturbed):
    project.set("hold-2")
    driver = project.start()
    worker = project.worker_of(2)
    project.wait_until(lambda: "[2/4]" in driver.log.read_text())
    before = project.contents()
    # Room for the messages, but not for the history of a run.
    room = 2000
    assert (project.place(0) / "history.csv").stat().st_size > room
    resource.prlimit(driver.pid, resource.RLIMIT_FSIZE, (room, room))
    project.clear("hold-2")
    assert driver.wait(300) == 1
    message = driver.log.read_text()
    assert "Stored runs are safe. Make room on the disk" in message
    assert "Traceback" not in message
    assert project.gone(worker)
    assert project.contents() == before
    assert not (project.out / ".partial").exists()
    assert project.run() == 0
    assert project.numbers() == undisturbed.numbers()


def test_damaged_files_are_named_kept_and_made_again(finished, undisturbed, capfd):
    places = [finished.place(seed) for seed in range(3)]
    cut = (places[0] / "history.csv").read_bytes()[:-9]
    (places[0] / "history.csv").write_bytes(cut)
    (places[1] / "design.npz").unlink()
    (places[2] / "run.json").write_text("{")
    (finished.out / "manifest.json").write_bytes(b"\0\0\0")
    assert finished.run() == 0
    message = capfd.readouterr().err
    for place, file in zip(places, ["history.csv", "design.npz", "run.json"], strict=True):
        assert f"{place} is damaged ({file}" in message
    assert "manifest.json is damaged" in message
    assert (finished.out / "damaged" / f"{places[0].name}.1" / "history.csv").read_bytes() == cut
    assert [seed for seed, _ in finished.begun()] == [0, 1, 2]
    assert finished.numbers() == undisturbed.numbers()


@pytest.mark.parametrize("pattern", ["manifest.json", "runs/*/run.json"])
def test_a_newer_format_is_refused_and_left_alone(finished, pattern, capfd):
    file = next(finished.out.glob(pattern))
    file.write_text(json.dumps({"format": 2}))
    before = finished.contents(), (finished.out / "manifest.json").read_bytes()
    assert finished.run() == 2
    assert "newer result format 2" in capfd.readouterr().err
    assert (finished.contents(), (finished.out / "manifest.json").read_bytes()) == before


@pytest.mark.parametrize("name", ["manifest.json", "records.json.gz"])
def test_a_folder_of_something_else_is_left_alone(project, name, capfd):
    project.out.mkdir()
    (project.out / name).write_text('{"name": "my app"}')
    assert project.run() == 2
    assert "choose another --out" in capfd.readouterr().err
    assert (project.out / name).read_text() == '{"name": "my app"}'
