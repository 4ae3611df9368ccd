import json
import shutil
import socket

import pytest

pytestmark = pytest.mark.slow

pytest.importorskip("distributed")

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def start_scheduler(project):
    file = project.gate / "scheduler.json"
    process = project.spawn("-m", "dask", "scheduler", *LOCAL, "--port=0", "--scheduler-file", file)
    project.wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def start_worker(project, address):
    return project.spawn(
        *("-m", "dask", "worker", address, *LOCAL, "--nthreads=1", "--no-nanny"),
        *("--local-directory", project.gate),
    )


def test_a_cluster_without_shared_files_survives_a_killed_worker(project, undisturbed):
    _, address = start_scheduler(project)
    project.set("hold-0", "hold-1", "hold-2", "hold-3")
    driver = project.start("--scheduler", address)
    project.wait_until(lambda: "waiting for workers" in driver.log.read_text())
    project.folder.rename(project.folder.with_name("out of the workers' reach"))
    workers = {p.pid: p for p in (start_worker(project, address), start_worker(project, address))}

    project.wait_until(lambda: len(project.begun()) == 2)
    children = [project.worker_of(seed) for seed, _ in project.begun()]
    assert {child.ppid() for child in children} == set(workers)
    workers[children[0].ppid()].kill()
    project.wait_until(lambda: project.gone(children[0]))
    project.clear("hold-0", "hold-1", "hold-2", "hold-3")

    assert driver.wait(300) == 0, driver.log.read_text()
    assert len(project.begun()) == 5
    assert project.numbers() == undisturbed.numbers()
    project.wait_until(lambda: project.gone(children[1]))


def test_the_loss_of_a_driver_a_task_or_the_scheduler_is_survived(project, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    scheduler, address = start_scheduler(project)
    worker = start_worker(project, address)
    project.seeds([0])
    project.set("hold-0")

    driver = project.start("--scheduler", address)
    child = project.worker_of(0)
    assert child.ppid() == worker.pid
    driver.kill()
    project.wait_until(lambda: project.gone(child))

    driver = project.start("--scheduler", address)
    project.worker_of(0, attempt=1)
    worker.kill()
    assert driver.wait(300) == 1
    assert "the cluster gave up on it" in project.records()[0]["reason"]

    driver = project.start("--scheduler", address)
    project.wait_until(lambda: "waiting for workers" in driver.log.read_text())
    scheduler.kill()
    assert driver.wait(300) == 1
    assert "connection to the Dask scheduler was lost" in driver.log.read_text()
    assert "Traceback" not in driver.log.read_text()


def test_an_address_without_a_scheduler_is_refused(project, capfd):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert project.run("--scheduler", address) == 2
    assert f"no Dask scheduler at {address}" in capfd.readouterr().err


def test_the_neighbours_of_a_file_reach_a_cluster_without_shared_files(project, undisturbed):
    toy = project.folder / "toy.py"
    code, gate = toy.read_text().split("def pass_gate")
    late_import = "from steering.gate import pass_gate\n        pass_gate(seed)"
    toy.write_text(code.replace("pass_gate(seed)", late_import))
    (project.folder / "steering").mkdir()
    imports = "import os, time\nfrom pathlib import Path\n"
    (project.folder / "steering/gate.py").write_text(f"{imports}def pass_gate{gate}")
    project.seeds([0])

    _, address = start_scheduler(project)
    driver = project.start("--scheduler", address)
    project.wait_until(
        lambda: "waiting for workers" in driver.log.read_text() or driver.poll() is not None
    )
    shutil.rmtree(project.folder)
    start_worker(project, address)

    assert driver.wait(300) == 0, driver.log.read_text()
    assert project.records()[0]["objective"] == undisturbed.records()[0]["objective"]
