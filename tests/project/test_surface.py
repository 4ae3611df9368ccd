import runpy
from pathlib import Path

from benchmarks.suite.reader import Defaults, MethodHeader, ProblemHeader

# The first release's. The page on upgrading has those of both-plus, and the recipe's is still that
# of the protocol `paper`.
CHANGED_DEFAULTS = [
    "both.BothPlus.coast defaults to 5",
    "both.BothPlus.rehearsal defaults to 0.12",
    "both.Ledger.begin(recipe) defaults to "
    "Recipe(b1=0.9, b2=0.999, eps_root=1e-08, unit_gradient=False)",
    "method both-plus.coast defaults to 5",
    "method both-plus.rehearsal defaults to 0.12",
]


def test_every_released_name_argument_default_attribute_flag_and_key_is_still_there(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    names = runpy.run_path(str(Path(__file__).with_name("surface.py")))
    released = set(names["STORED"].read_text().splitlines())
    assert len(released) > 500
    assert sorted(released - set(names["surface"]())) == CHANGED_DEFAULTS


def test_the_runners_own_suite_keys_are_still_there():
    shared = {"name", "label", "file", "seeds", "inits"}
    assert set(Defaults.model_fields) >= {"budget", "seeds", "inits"}
    assert set(ProblemHeader.model_fields) >= shared | {"budget"}
    assert set(MethodHeader.model_fields) >= shared | {"problems", "start"}


def test_the_manual_names_every_module_that_is_held_stable():
    modules = runpy.run_path(str(Path(__file__).with_name("surface.py")))["MODULES"]
    page = (Path(__file__).parents[2] / "docs" / "own-code.md").read_text("utf-8")
    assert [name for name in modules if f"`{name}`" not in page] == []
