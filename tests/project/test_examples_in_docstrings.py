"""Every public function and class has an example, and it runs."""

import doctest
import importlib
from pathlib import Path

import numpy as np
import pytest

import analysis
import both
from both import topopt

ROOT = Path(__file__).parents[2]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (both, topopt, analysis, importlib.import_module("benchmarks.runner"))
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    (tmp_path / "results").symlink_to(ROOT / "results")
    monkeypatch.chdir(tmp_path)
    names = {"both": both, "topopt": topopt, "analysis": analysis, "np": np}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
