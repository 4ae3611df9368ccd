"""The direction of the imports, those inside functions and those by a string included."""

import ast
import graphlib
import re
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# A module may import from its own layer and from earlier ones. It is in the longest that fits.
LAYERS = """
    both.compiling both.settings both.space both.judge both.accounting.costs both.accounting.meter
    both.compiling.outside both.simulators
    both.optimizers both.protocols
    both.topopt.mesh both.topopt.solvers both.topopt.equations both.topopt.mechanics
    both.topopt.density both.topopt.__init__
    both.topopt.simulations both.topopt.assessments both.topopt.formulations
    both.topopt.density.spaces both.topopt.density.problem
    both.capabilities both.problem both.topopt.density.builder
    both.schedule both.bilevel.inner both.bilevel.hypergradient both.mending both.accounting
    both.method both.result both.problems both.driving both.bilevel both.methods
    both.running both.gym both baselines
    analysis.text analysis.methods analysis.palette analysis.io analysis.results analysis.samples
    analysis.stats analysis.io.packing
    analysis.figures analysis.report analysis
    benchmarks.errors benchmarks.families benchmarks.problems benchmarks.suite benchmarks.export
    benchmarks.storage benchmarks.workers benchmarks.runner benchmarks.judging benchmarks.solving
    benchmarks.budgets benchmarks.learning benchmarks.tables
    benchmarks.cli benchmarks.studies benchmarks.speed benchmarks
"""
PACKAGES = ("analysis", "both", "baselines", "benchmarks")
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file
    for package in PACKAGES
    for file in (ROOT / package).rglob("*.py")
}


def module_of(name):
    """The file that holds a dotted name, or else the library."""
    parent = name.rpartition(".")[0]
    files = [each for each in (name, f"{name}.__init__") if each in FILES]
    return files[0] if files else module_of(parent) if parent else name


def imported(file):
    """Strings count where they read as `package.module` or `package:name`, as in `METHODS`."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                assert not level, f"{file} has a relative import"
                yield from (f"{module}.{alias.name}" for alias in names)
            case ast.Call(_, [ast.Constant(str(text)), *_]) if text in PACKAGES:
                if re.search("import|resolve_name", ast.unparse(node.func)):
                    yield text
            case ast.Constant(str(text)) if re.fullmatch(
                rf"({'|'.join(PACKAGES)})[.:][\w.:]*", text
            ):
                yield text.partition(":")[0]


IMPORTS = {name: set(map(module_of, imported(file))) - {name} for name, file in FILES.items()}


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


@pytest.mark.parametrize(
    ("package", "below"),
    [("both", set()), ("baselines", {"both.*"}), ("analysis", {"both.problems.tables.stored"})],
)
def test_a_package_knows_only_what_is_below_it(package, below):
    used = {m for name in FILES if name.startswith(f"{package}.") for m in IMPORTS[name]}
    others = [module for module in used & set(FILES) if not module.startswith(f"{package}.")]
    assert [module for module in others if not any(fnmatch(module, each) for each in below)] == []


def test_a_method_or_an_export_asks_for_capabilities_and_not_for_a_physics():
    asking = ("both.methods.", "both.mending.", "baselines.", "benchmarks.export.")
    sources = {n: f.read_text("utf-8") for n, f in FILES.items() if n.startswith(asking)}
    kinds = r"problem\.model\b|isinstance\(.*(Assessment|Simulation|Formulation|DensityProblem)"
    assert len(sources) > 40
    assert [name for name, source in sources.items() if re.search(kinds, source)] == []


def test_the_analysis_leaves_jax_to_the_solver():
    used = {m for name in FILES if name.startswith("analysis.") for m in IMPORTS[name]}
    assert "pandas" in used and not used & {"jax", "optax"}


def run(code, folder):
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)


def test_the_help_an_example_and_the_analysis_load_no_jax(tmp_path):
    code = (
        "import contextlib, sys; from benchmarks.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "assert main(['list']) == main(['new', 'bridge']) == 0 and 'numpy' not in sys.modules\n"
        "import analysis; analysis.table, analysis.load; assert 'jax' not in sys.modules"
    )
    run(code, tmp_path)


def test_checking_a_suite_loads_nothing_that_only_runs_need(tmp_path):
    code = (
        "import sys; from benchmarks.cli import main\n"
        "assert main(['new', 'bridge']) == main(['run', 'bridge.toml', '--check']) == 0\n"
        "assert not {'pandas', 'matplotlib', 'joblib', 'torch', 'pymoto'} & set(sys.modules)"
    )
    run(code, tmp_path)
