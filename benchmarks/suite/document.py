"""Finding a suite file."""

from pathlib import Path

from benchmarks.errors import InputError, suggestion

SUITES = Path(__file__).parents[1] / "suites"
"""The folder of the shipped suites."""


def shipped_suites() -> dict[str, Path]:
    return {file.stem: file for file in sorted(SUITES.glob("*.toml"))}


def locate(suite: str | Path) -> Path:
    """The file for a path, or for the name of a shipped suite."""
    path = Path(suite)
    shipped = shipped_suites()
    try:
        if path.exists() and not path.is_dir():
            return path
        if str(suite).casefold() in shipped:
            return shipped[str(suite).casefold()]
        if path.is_dir():
            raise InputError(f"{suite}: this is a folder, not a suite file")
        nearby = [str(file) for file in path.parent.glob("*.toml")]
    except OSError as error:
        raise InputError(f"{suite}: {error.strerror}") from None
    hint = suggestion(str(suite), [*shipped, *nearby])
    raise InputError(f"{suite}: no such file or shipped suite. {hint}")
