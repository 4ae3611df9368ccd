import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.budgets.accounting import violations
from benchmarks.budgets.baseline import read_baseline
from benchmarks.cli import main
from benchmarks.suite.document import locate
from benchmarks.suite.plan import make_plan

FAULTS = ("none", "charged", "hidden", "many", "overspent", "worse")
SUITE = 'budget = 400\n[[problem]]\nname = "mbb"\nmesh = [18, 6]\nvolume = 0.5\n' + "".join(
    f'[[method]]\nname = "tampered"\nfile = "tampered.py"\nlabel = "{fault}"\nfault = "{fault}"\n'
    "start = { lr = 0.01 }\n"
    for fault in FAULTS
)


def test_the_check_passes_honest_code_and_names_each_fault(tmp_path, monkeypatch, capfd):
    shutil.copy(Path(__file__).with_name("tampered.py"), tmp_path)
    suite, baseline, out = tmp_path / "own.toml", tmp_path / "own.budgets.json", tmp_path / "out"
    suite.write_text(SUITE)
    command = ["budgets", str(suite), "--jobs", "1", "--out", str(out)]
    assert main(command) == 2
    assert "--update stores one" in capfd.readouterr().err
    assert main([*command, "--update"]) == 0
    assert main(command) == 0
    assert "The solve budgets hold." in capfd.readouterr().out
    stored = baseline.read_bytes()

    # The code changes, and the folder still has the good runs of the old code.
    monkeypatch.setenv("TAMPER", "1")
    for file in out.glob("runs/*/run.json"):
        file.write_text(json.dumps(json.loads(file.read_text()) | {"code": "earlier"}))
    assert main(command) == 1
    lines = capfd.readouterr().out.splitlines()
    said = {f: "\n".join(x for x in lines if x.startswith(f"FAILED {f} on")) for f in FAULTS}
    assert said["none"] == ""
    assert "was charged 11, not 4t+2 = 10" in said["charged"]
    assert "factorizations, more than t+1" in said["hidden"]
    assert "a step with t = 2 really made 6 solves, and 5 in the baseline" in said["hidden"]
    assert "was charged 18, not 4t+2 = 10" in said["many"]
    assert "over its budget of 400" in said["overspent"]
    assert "charged solves needed to reach the target grew" in said["worse"]

    assert main([*command, "--update"]) == 1
    assert baseline.read_bytes() == stored
    suite.write_text(SUITE.replace("0.5", "0.4"))
    assert main(command) == 2
    assert "has changed" in capfd.readouterr().err


@pytest.mark.parametrize(("second", "broken"), [(14, False), (15, True), (12, True)])
def test_a_sample_costs_2t_plus_1_for_each_load_case(second, broken):
    history = pd.DataFrame(
        {
            "step": [0, 1],
            "kind": "sample",
            "inner_steps": [2, 3],
            "charged": [4 + 10, 4 + 10 + second],
            "solves": [8, 16],
            "factorizations": [4, 8],
        }
    )
    record = {"status": "ok", "settings": {"budget": 30}, "load_cases": 2, "setup": 4}
    found = violations(record | {"charged": 14 + second, "solves": 16}, history)
    message = f"sample 1, with t = 3, was charged {second}, not (2t+1) x 2 load cases = 14"
    assert found == ([message] if broken else [])


def test_a_failed_run_fails_the_check():
    assert violations({"status": "failed", "reason": "why"}, pd.DataFrame()) == [
        "the run failed: why"
    ]


@pytest.mark.parametrize("content", ["{", "[]", '{"format": 2, "runs": {}}', '{"tolerance": -1}'])
def test_a_bad_baseline_is_refused(tmp_path, content, capfd):
    (tmp_path / "bad.json").write_text(content)
    assert main(["budgets", "--baseline", str(tmp_path / "bad.json")]) == 2
    assert "bad.json" in capfd.readouterr().err


def test_the_shipped_baseline_covers_the_smoke_suite():
    baseline = read_baseline(locate("smoke").with_suffix(".budgets.json"))
    assert set(baseline.runs) == {run.task.run for run in make_plan("smoke").runs}
