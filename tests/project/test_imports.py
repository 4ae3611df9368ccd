"""The direction of the imports, those inside functions included."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]

# A module may import from its own layer and from earlier ones. It is in the longest that fits.
LAYERS = """
    analysis.text analysis.palette analysis.io analysis.results analysis.samples
    analysis.stats analysis.io.packing
    analysis.figures analysis.report analysis
    both both.loop both.plus both.tuners both.__init__
    both.topopt.widths both.topopt.grid both.topopt.material both.topopt.bodies
    both.topopt.structure both.topopt.solvers both.topopt both.topopt.physics both.topopt.__init__
    baselines benchmarks.errors both.problems.catalogue both.problems.tables.stored
    both.problems.tables.replay both.problems.tables.summary
    both.problems benchmarks.suite benchmarks.export
    benchmarks.storage benchmarks.workers benchmarks.runner benchmarks.judging benchmarks.solving
    benchmarks.budgets benchmarks.tables
    benchmarks.cli benchmarks.studies benchmarks.speed benchmarks
"""
PACKAGES = ("analysis", "both", "baselines", "benchmarks")
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file
    for package in PACKAGES
    for file in (ROOT / package).rglob("*.py")
}


def imported(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            parent = getattr(node, "module", None)
            names = [f"{parent}.{alias.name}", parent] if parent else [alias.name]
            files = [each for name in names for each in (name, f"{name}.__init__")]
            yield next((each for each in files if each in FILES), names[-1])


IMPORTS = {name: set(imported(file)) for name, file in FILES.items()}


def layer(module):
    layers = LAYERS.split()
    return layers.index(
        max((each for each in layers if f"{module}.".startswith(f"{each}.")), key=len)
    )


def test_imports_point_one_way():
    pairs = [(name, other) for name, others in IMPORTS.items() for other in others & set(FILES)]
    assert len(pairs) > 300
    assert [(name, other) for name, other in pairs if layer(other) > layer(name)] == []


def test_no_modules_import_each_other():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(FILES)


def test_the_solver_and_the_analysis_do_not_know_each_other():
    for package, strangers in {"analysis": ("jax", "optax"), "both.topopt": ("analysis",)}.items():
        used = {m for name in FILES if name.startswith(f"{package}.") for m in IMPORTS[name]}
        assert used and not [module for module in used if module.startswith(strangers)]


def test_checking_a_suite_loads_nothing_that_only_runs_need(tmp_path):
    code = (
        "import sys; from benchmarks.cli import main\n"
        "assert main(['new', 'bridge']) == main(['run', 'bridge.toml', '--check']) == 0\n"
        "assert not {'pandas', 'matplotlib', 'joblib', 'torch', 'pymoto'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
