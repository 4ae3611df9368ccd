"""Files of arrays hold what they were given, with any NumPy that we admit."""

import numpy as np
import pytest

from benchmarks.studies.parts import Parts
from benchmarks.tables import building
from both.problems.catalogue import known
from both.problems.tables import stored
from docs.generate import known as generator


@pytest.fixture(autouse=True)
def old_numpy(monkeypatch):
    """Before NumPy 2.2, every keyword of `savez_compressed` names an array."""
    save = np.savez_compressed

    def old(file, **arrays):
        save(file, **{key.replace("allow_pickle", "stray"): each for key, each in arrays.items()})

    monkeypatch.setattr(np, "savez_compressed", old)


def test_a_table(tmp_path, monkeypatch):
    table = stored.read("roof", "adam")
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    building._write(stored.file_of("roof", "adam"), table)
    np.testing.assert_equal(stored.read.__wrapped__("roof", "adam"), table)


def test_a_piece_of_a_study(tmp_path):
    computed, read = (Parts(tmp_path).get(dict, [("volume", 0.5)]) for _ in range(2))
    assert computed == read == {"volume": 0.5}


def test_the_known_designs(tmp_path, monkeypatch):
    monkeypatch.setattr(generator, "entries", lambda: ({}, {"roof": np.eye(2)}))
    monkeypatch.setattr(known, "SCORES", tmp_path / "scores.json")
    monkeypatch.setattr(known, "DESIGNS", tmp_path / "designs.npz")
    generator.write()
    with np.load(known.DESIGNS) as designs:
        np.testing.assert_equal(dict(designs), {"roof": np.eye(2)})
