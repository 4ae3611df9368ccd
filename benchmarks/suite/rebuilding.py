"""The problem of a stored run, built again from its record."""

import hashlib
import warnings
from pathlib import Path

from analysis.io.earlier_releases import problem_as_it_was
from analysis.io.format import FILES, Record
from benchmarks.errors import InputError
from benchmarks.suite.registry import build, find_class
from both import Problem, ProblemSpec


def rebuild(record: Record, folder: Path) -> tuple[ProblemSpec, Problem]:
    """That of a shipped problem, with its files from the result `folder`; or `ValueError`."""
    options = dict(record["settings"]["problem"])
    if "mask" in options:
        digest = options["mask"]["sha256"]
        options["mask"] = file = folder / FILES / Path(digest).name
        if not (file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == digest):
            raise ValueError("the result folder does not hold its mask")
    if "supports" in options:  # a record leaves out this value, whatever the number of axes
        options["supports"] = [{"fix": "xy"} | support for support in options["supports"]]
    options = problem_as_it_was(options, record)
    try:
        kind = find_class("problem", options.pop("name"))[1]
    except InputError as error:
        raise ValueError(str(error)) from None
    with warnings.catch_warnings(action="ignore"):
        spec = kind.model_validate(options)
        return spec, build(spec)
