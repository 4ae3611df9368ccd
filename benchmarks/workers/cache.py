"""Where workers keep compiled programs on disk, for one another and for later runs."""

import hashlib
import os
import platform
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_MOST_BYTES = 500_000_000
"""The size beyond which JAX removes programs from the cache."""


def cache_environment() -> dict[str, str]:
    """JAX's settings for it. The user's own go first, and without a folder nothing is kept."""
    settings = {"JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        try:
            base = os.environ.get("XDG_CACHE_HOME") or platformdirs.user_cache_dir()
            folder = Path(base, "both", _processor())
            folder.mkdir(0o700, parents=True, exist_ok=True)
        except (OSError, RuntimeError):
            return {}
        if not os.access(folder, os.W_OK):
            return {}
        settings["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        settings["JAX_COMPILATION_CACHE_MAX_SIZE"] = str(_MOST_BYTES)
    return {name: os.environ.get(name, value) for name, value in settings.items()}


@cache
def _processor() -> str:
    """A name for its instructions: a cluster's machines may share one home and differ in them."""
    features = [platform.machine(), platform.processor()]
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        features += sorted({line for line in lines if line.startswith(("flags", "Features"))})
    return hashlib.sha256(repr(features).encode()).hexdigest()[:12]
