import runpy
from pathlib import Path

from benchmarks.suite.reader import Defaults, MethodHeader, ProblemHeader


def test_every_released_name_argument_flag_and_key_is_still_there(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    names = runpy.run_path(str(Path(__file__).with_name("surface.py")))
    released = set(names["STORED"].read_text().splitlines())
    assert len(released) > 500
    assert sorted(released - set(names["surface"]())) == []


def test_the_runners_own_suite_keys_are_still_there():
    shared = {"name", "label", "file", "seeds", "inits"}
    assert set(Defaults.model_fields) >= {"budget", "seeds", "inits"}
    assert set(ProblemHeader.model_fields) >= shared | {"budget"}
    assert set(MethodHeader.model_fields) >= shared | {"problems", "start"}
