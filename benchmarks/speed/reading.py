"""The time and memory that `both run --check` takes on large descriptions."""

import time
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.cli import main
from benchmarks.export.stl import write_stl
from benchmarks.speed.memory import apart, peak


def washer(folder: Path, megabytes: float) -> dict[str, float]:
    """A domain from a binary STL of that size, whose facets are long and thin."""
    turns = np.exp(2j * np.pi * np.linspace(0, 1, int(megabytes * 1e6 / 400), endpoint=False))
    section = [(5, 0), (40, 0), (40, 8), (5, 8)]
    rings = np.array(
        [np.c_[r * turns.real, r * turns.imag, 0 * turns.real + z] for r, z in section]
    )
    a, b = rings, np.roll(rings, -1, axis=1)
    c, d = np.roll(b, -1, axis=0), np.roll(a, -1, axis=0)
    write_stl(np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3), folder / "washer.stl")
    supports = [{"x": [0, 10], "y": [70, 90], "z": [0, 16]}]
    loads = [{"x": 150, "y": 80, "z": 8, "force": [0, -1, 0]}]
    return _checked(folder, mesh=[160, 160, 16], mask="washer.stl", supports=supports, loads=loads)


def holes(folder: Path, count: int) -> dict[str, float]:
    """A plate of 600x300 elements with so many round holes."""
    centres = np.random.default_rng(0).uniform(10, [590, 290], (count, 2)).tolist()
    void = [{"circle": {"centre": centre, "radius": 2}} for centre in centres]
    supports, loads = [{"x": 0, "y": [0, 300]}], [{"x": 600, "y": 0, "force": [0, -1]}]
    return _checked(folder, mesh=[600, 300], void=void, supports=supports, loads=loads)


def _checked(folder: Path, **keys: object) -> dict[str, float]:
    file = folder / "part.toml"
    file.write_text(tomli_w.dumps({"problem": [{"name": "compliance", **keys}]}))
    return apart(_check, str(file))


def _check(file: str) -> dict[str, float]:
    began = time.perf_counter()
    assert main(["run", file, "--check"]) == 0
    return {"time": time.perf_counter() - began, "memory": peak()}
