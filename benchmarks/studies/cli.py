"""The command behind `make paper`."""

import argparse
import signal
from collections.abc import Sequence
from pathlib import Path

from analysis import ResultError
from benchmarks.errors import CommandError, InputError, say, suggestion
from benchmarks.studies.experiments import STUDIES
from benchmarks.studies.pages import finished, write_pages, write_summaries
from benchmarks.studies.publishing import draw, pack_study
from benchmarks.studies.running import run_study


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 if all is well, 1 if a study could not be finished, and 2 for bad input."""
    options = _parser().parse_args(arguments)
    try:
        for name in options.studies:
            if name not in STUDIES:
                raise InputError(f"there is no study '{name}'. {suggestion(name, STUDIES)}")
        if options.jobs is not None and options.jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {options.jobs}")
        sized = Path("results") / ("" if options.size == "reference" else options.size)
        options.out = options.out or sized
        options.studies = options.studies or list(STUDIES)
        return _publish(options) if options.publish else _run(options)
    except (CommandError, ResultError, OSError) as error:
        say(f"Error: {error}")
        return getattr(error, "status", 1)
    except KeyboardInterrupt:
        say("Interrupted. What is stored is safe, and the same command finishes the rest.")
        return 128 + signal.SIGINT


def _run(options: argparse.Namespace) -> int:
    status = 0
    for name in options.studies:
        try:
            draw(run_study(STUDIES[name], options.size, options.out, options.jobs))
        except CommandError as error:
            say(f"Error: {name}: {error}")
            status = max(status, error.status)
    if finished(options.out):
        write_pages(options.out)
        print(f"Verdicts: {options.out / 'verdicts.md'}\nFigures: {options.out / 'gallery.md'}")
    return status


def _publish(options: argparse.Namespace) -> int:
    if options.out.resolve() == options.reference.resolve():
        raise InputError("--out and --reference must be different folders")
    fresh = {k: v for k, v in finished(options.out).items() if k in options.studies}
    real = {k for k, old in finished(options.reference).items() if old.record["size"] != "tiny"}
    for name, stored in fresh.items():
        size = stored.record["size"]
        if size != options.size:
            raise InputError(f"{stored.folder} holds the size '{size}', not '{options.size}'")
        if size == "tiny" and name in real:
            raise InputError(f"tiny results must not replace {options.reference / name}")
    for name, stored in fresh.items():
        say(f"Packing {stored.folder}")
        pack_study(stored, options.reference / name)
    if not finished(options.reference):
        raise InputError(f"neither {options.out} nor {options.reference} holds a finished study")
    write_pages(options.reference)
    write_summaries(options.reference, options.docs)
    print(f"Wrote verdicts.md and gallery.md in {options.reference} and {options.docs}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.studies",
        description="Run the paper's experiments, draw its figures and judge its claims.",
        epilog="studies:\n" + "\n".join(f"  {k:17}{v.title}" for k, v in STUDIES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help="all of them by default")
    add("--size", choices=("tiny", "reference", "full"), default="reference")
    add("--out", type=Path, metavar="DIR", help="results, or results/SIZE for another size")
    add("--jobs", type=int, metavar="N", help="runs of a suite at once; one per core by default")
    add(
        "--publish",
        action="store_true",
        help="run nothing: pack the finished studies of --out into --reference, and write the "
        "pages in --docs from what is there",
    )
    add("--reference", type=Path, default=Path("results/reference"), metavar="DIR")
    add("--docs", type=Path, default=Path("docs/reference"), metavar="DIR")
    return parser
