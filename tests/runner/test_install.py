"""Installing outside the checkout. The new environments borrow this one's other packages."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from benchmarks.storage.provenance import ROOT

pytestmark = pytest.mark.slow

PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")
PACKAGES = ("both", "baselines", "benchmarks", "analysis")


def call(*command, cwd):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def install(requirement, folder):
    venv.create(folder, symlinks=True)
    site = next(folder.glob("lib/*/site-packages"))
    # A plain path entry does not read that folder's .pth files, which lead to the checkout.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "bin/python"
    call(*PIP, "--python", python, "install", *OFFLINE, "-I", requirement, cwd=folder)
    where = f"import importlib.util as u; print(*(u.find_spec(p).origin for p in {PACKAGES}))"
    expected = [str(site / package / "__init__.py") for package in PACKAGES]
    assert call(python, "-c", where, cwd=folder).strip() == " ".join(expected)
    return folder / "bin/both"


@pytest.fixture
def repository(tmp_path):
    source = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    options = source / "both/settings/options.py"  # its revision shows which copy made a run
    options.write_text(options.read_text().replace("ClassVar[int] = 1", "ClassVar[int] = 77"))
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    call("git", "init", cwd=source)
    call("git", "add", ".", cwd=source)
    call("git", *author, "-c", "commit.gpgsign=false", "commit", "-m", "Copy", cwd=source)
    return source


def test_smoke_runs_from_a_wheel_and_from_a_git_url(repository, tmp_path):
    call(*PIP, "wheel", *OFFLINE, repository, cwd=tmp_path)
    from_wheel = install(next(tmp_path.glob("both-*.whl")), tmp_path / "from-wheel")
    from_git = install(f"git+{repository.as_uri()}", tmp_path / "from-git")
    commit = call("git", "rev-parse", "HEAD", cwd=repository).strip()
    shutil.rmtree(repository)
    work = tmp_path / "work"
    out = work / "results/smoke"
    (work / "benchmarks").mkdir(parents=True)
    (work / "benchmarks/__init__.py").write_text("raise SystemExit('the wrong package')")

    for both, stored_commit in ((from_wheel, None), (from_git, commit)):
        assert "report.html" in call(both, "run", "smoke", "--jobs", "1", cwd=work)
        manifest = json.loads((out / "manifest.json").read_text())
        records = [json.loads(file.read_text()) for file in out.glob("runs/*/run.json")]
        made = [(r["status"], r["revisions"]["problem"]) for r in records]
        assert made == len(manifest["plan"]) * [("ok", 77)]
        assert manifest["commit"] == stored_commit
        table = "import analysis; print(len(analysis.table('roof')))"
        assert call(both.with_name("python"), "-P", "-c", table, cwd=work).strip() == "960"
        assert list(out.glob("figures/*.png"))
        assert "hold" in call(both, "budgets", "--out", out, cwd=work)
        # The second copy has the same code, so it makes only the missing run, and the report.
        shutil.rmtree(out / "runs" / manifest["plan"][0]["run"])
        shutil.rmtree(out / "figures")
