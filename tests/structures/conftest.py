import pytest

from both.problems.l_bracket import LBracket


@pytest.fixture(scope="session")
def bracket():
    """A coarse L-bracket as published. Tests share it, so that it is compiled once."""
    return LBracket(mesh=(25, 25)).build()
