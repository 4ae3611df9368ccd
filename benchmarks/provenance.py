"""What made a result: the code, the libraries and the machine."""

from __future__ import annotations

import hashlib
import json
import platform
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parent.parent

_SOURCES = ("both", "baselines", "benchmarks/problems")
_NUMERICAL = ("jax", "jaxlib", "optax", "optuna", "numpy", "scipy")
_OTHERS = ("both", "torch", "cmaes", "cvxopt", "pymoto", "joblib", "pandas")


def code_fingerprint(root: Path = ROOT) -> str:
    """A hash of the source that decides a run's numbers, and of the main libraries' versions."""
    fingerprint = hashlib.sha256(json.dumps(_installed(_NUMERICAL)).encode())
    for folder in _SOURCES:
        files = {file.relative_to(root).as_posix(): file for file in (root / folder).rglob("*.py")}
        for name, file in sorted(files.items()):
            fingerprint.update(name.encode() + file.read_bytes().replace(b"\r\n", b"\n"))
    return fingerprint.hexdigest()[:16]


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | _installed(_OTHERS + _NUMERICAL)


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


def _installed(packages: tuple[str, ...]) -> dict[str, str]:
    found = {}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
