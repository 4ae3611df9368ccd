"""`both new`: a copy of an example, with the files that it needs."""

import tomllib
from pathlib import Path

from benchmarks.errors import CommandError, InputError, suggestion

EXAMPLES = Path(__file__).parents[1] / "examples"
"""The folder of the shipped examples."""


def examples() -> dict[str, Path]:
    return {file.stem: file for file in sorted(EXAMPLES.glob("*.toml"))}


def copy_example(name: str, to: Path) -> list[Path]:
    """Write the example into the folder `to`. If a file of the user's is in the way, write none."""
    suite = examples().get(name.strip().casefold().removesuffix(".toml"))
    if suite is None:
        raise InputError(f"no example '{name}'. {suggestion(name, examples())}")
    document = tomllib.loads(suite.read_text("utf-8"))
    tables = [*document["problem"], *document.get("method", [])]
    needed = [table[key] for table in tables for key in ("file", "mask") if key in table]
    files = {to / each: (EXAMPLES / each).read_bytes() for each in (suite.name, *needed)}
    try:
        for file, content in files.items():
            taken = file.exists() or file.is_symlink()
            if taken and not (file.is_file() and file.read_bytes() == content):
                raise InputError(
                    f"{file} exists and is left as it is; rename it, or use another folder"
                )
        for file, content in files.items():
            if not file.exists():
                file.write_bytes(content)
    except OSError as error:
        raise CommandError(f"cannot write {error.filename}: {error.strerror}") from None
    return list(files)
