"""What made a result: the revisions, the libraries and the machine."""

import json
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from analysis.io.earlier_releases import is_still_current, is_unrevised
from analysis.io.format import Record
from benchmarks.suite.identity import digest

ROOT = Path(__file__).parents[2]

_CORE = ("jax", "jaxlib", "optax", "numpy", "scipy")
_OTHERS = ("both", "optuna", "torch", "cmaes", "cvxopt", "pymoto", "joblib", "pandas")


def origin(spec: Any, method: Any, solver: str | None, revisions: Record) -> Record:
    """What decides a run's numbers besides its settings, with `code`, which is a hash of that."""
    used = (*_CORE, *spec.libraries, *method.libraries)
    if solver == "cholmod":
        used += ("cvxopt",)
    found = {"revisions": revisions, "libraries": _installed(used)}
    return found | {"code": digest(found)}


def is_stale(record: Record, today: Record, manifest: Record) -> bool:
    """Whether a run made now, with the origin `today`, could have other numbers than `record`."""
    if record.get("code") == today["code"]:
        return False
    return not (is_unrevised(record) and is_still_current(record, today, manifest))


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | _installed(_OTHERS + _CORE)


def commit() -> str | None:
    """The commit of the checkout, or the one that pip installed from; `None` for a wheel."""
    with suppress(OSError, subprocess.SubprocessError):
        if (ROOT / ".git").exists():
            command = ["git", "-C", str(ROOT), "rev-parse", "HEAD"]
            return subprocess.run(command, capture_output=True, check=True).stdout.decode().strip()
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = json.loads(metadata.distribution("both").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return None


def cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@cache
def _installed(packages: tuple[str, ...]) -> dict[str, str]:
    found = {}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
