"""The subcommands and their flags. Each imports only what it needs."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from importlib import metadata
from pathlib import Path

from benchmarks.errors import CommandError, InputError, say
from benchmarks.workers.environment import GC_THRESHOLD, WORKER_ENVIRONMENT

_EPILOG = "Exit status: 0 all is well, 1 a run or a check failed, 2 bad input, 130 interrupted."
"""The last line of every help text."""
_SCHEDULER_HELP = "run on a Dask cluster, such as tcp://host:8786"
"""The help of `--scheduler`, which `run` and `learn` share."""
_STRICT_HELP = "exit with 1 if the part is not usable; it is written all the same"
"""The help of `--strict`, which `solve` and `export` share."""
_METHOD_CHOICES = {
    "--method": "show only this method",
    "--highlight": "set this method in bold, and test it against each rival",
}
"""The flags of `report` that name a method, with their help."""


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    if "numpy" not in sys.modules:  # the process is the command's own
        _set_up_process()
    try:
        status: int = options.command(options)
        sys.stdout.flush()
        return status
    except CommandError as error:
        say(f"Error: {error}")
        return error.status
    except KeyboardInterrupt:
        say("Interrupted. Stored runs are safe, and the same command finishes the rest.")
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _set_up_process() -> None:
    # Threads that wait for a busy core make a multigrid solve many times slower.
    for name, value in WORKER_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    # Collecting would take a third of the time of the imports, and as long again at the end.
    gc.set_threshold(GC_THRESHOLD)
    atexit.register(_skip_last_collection)


def _skip_last_collection() -> None:
    """The library of solids prints a page about leaks, if any of its objects is left."""
    if "manifold3d" in sys.modules:
        gc.collect()
    gc.freeze()


def _run(options: argparse.Namespace) -> int:
    if options.check:
        from benchmarks.cli.checking import check

        print(check(options.suite, options.jobs, options.method))
        return 0
    from benchmarks.runner import run_suite

    return run_suite(
        options.suite,
        options.out,
        options.jobs,
        not options.no_report,
        scheduler=options.scheduler,
        timeout=options.timeout,
        redo_stale=options.redo_stale,
        methods=options.method,
    )


def _new(options: argparse.Namespace) -> int:
    from benchmarks.cli.new import copy_example

    files = copy_example(options.name, Path())
    suite = files[0]
    next_command = "run" if any(file.suffix == ".py" for file in files) else "solve"
    print(f"Wrote {', '.join(map(str, files))}. Next:")
    print(f"  both run {suite} --check")
    print(f"  both {next_command} {suite}")
    return 0


def _solve(options: argparse.Namespace) -> int:
    from benchmarks.workers.pool import Pool

    with closing(Pool()) as pool:
        pool.start_one()
        from benchmarks.solving import solve

        summary, usable = solve(options.file, options.out, options.timeout, options.quick, pool)
    print(summary)
    return 1 if options.strict and not usable else 0


def _learn(options: argparse.Namespace) -> int:
    from benchmarks.learning.command import learn_file

    print(learn_file(options.file, options.out, options.jobs, options.scheduler, options.timeout))
    return 0


def _report(options: argparse.Namespace) -> int:
    import analysis

    if options.pack and len(options.folders) > 1:
        raise InputError("--pack takes one result folder")
    if options.best_only and not options.pack:
        raise InputError("--best-only says what --pack keeps; add --pack TO")
    try:
        if options.pack:
            analysis.pack(options.folders[0], options.pack, best_only=options.best_only)
        words = analysis.write_report(
            options.pack or options.folders,
            options.out,
            methods=options.method,
            rename=dict(options.rename),
            highlight=options.highlight,
        )
        print(words)
    except analysis.ResultError as error:
        raise InputError(str(error)) from None
    return 0


def _judge(options: argparse.Namespace) -> int:
    import analysis
    from benchmarks.judging import judge_folder

    try:
        for folder in options.folders:
            outcomes = judge_folder(folder) or {"have a design to judge": 0}
            print("\n".join(f"{folder}: {count} runs {what}" for what, count in outcomes.items()))
            if not options.no_report:
                print(analysis.write_report(folder))
    except analysis.ResultError as error:
        raise InputError(str(error)) from None
    return 0


def _list(options: argparse.Namespace) -> int:
    from benchmarks.cli.listing import listing

    print(listing(options.names, options.all))
    return 0


def _export(options: argparse.Namespace) -> int:
    from benchmarks.export import written

    try:
        part = written(
            options.run,
            options.to,
            options.thickness,
            options.smooth,
            options.problem,
            options.method,
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise CommandError(f"cannot write {options.to}: {error.strerror}") from None
    if options.run == part.design.folder and "run" in part.design.record:
        say(f"The run is {part.design.record['run']}.")
    if part.recheck:
        say(f"Checked: {part.recheck}.")
    if part.warning:
        say(f"Warning: {part.warning}")
    print(options.to)
    return 1 if options.strict and not part.usable else 0


def _budgets(options: argparse.Namespace) -> int:
    from benchmarks.budgets.check import check_budgets

    return check_budgets(
        options.suite, options.baseline, options.update, options.out, options.jobs, options.timeout
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="both",
        description="Compare ways to tune topology optimization at equal numbers of linear solves.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"both {metadata.version('both')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        function: Callable[[argparse.Namespace], int], name: str, text: str
    ) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text, epilog=_EPILOG)
        added.set_defaults(command=function)
        return added

    add = command(_new, "new", "Copy an example into this folder.").add_argument
    add("name", metavar="NAME", help="such as bridge; `both list` names them all")

    add = command(_solve, "solve", "Make the part that a file describes.").add_argument
    add("file", metavar="FILE", help="a .toml file with one [[problem]]")
    add("--out", type=Path, metavar="DIR", help="the result folder (default: results/FILE)")
    add("--timeout", type=_seconds, metavar="SECONDS", help="fail if the run takes longer")
    add("--quick", action="store_true", help="take fewer steps, for a first look")
    add("--strict", action="store_true", help=_STRICT_HELP)

    run = command(_run, "run", "Do the runs of a suite that are not stored yet, and report.")
    add = run.add_argument
    add("suite", metavar="SUITE", help="the name of a shipped suite, or a .toml file")
    add("--out", type=Path, metavar="DIR", help="the result folder (default: results/SUITE)")
    instead = "a shipped method or a .py file, in place of the suite's methods; it may be repeated"
    add("--method", action="append", default=[], metavar="NAME", help=instead)
    _add_worker_options(run)
    add("--scheduler", metavar="ADDRESS", help=_SCHEDULER_HELP)
    add("--check", action="store_true", help="only check the suite, and draw its problems")
    add("--redo-stale", action="store_true", help="run again what other code stored")
    add("--no-report", action="store_true", help="store the runs, and write no report")

    learn = command(_learn, "learn", "Learn one schedule for many problems.")
    add = learn.add_argument
    add("file", metavar="FILE", help="a suite with one method, and a table [learn]")
    add("--out", type=Path, metavar="DIR", help="where to write (default: results/FILE)")
    _add_worker_options(learn)
    add("--scheduler", metavar="ADDRESS", help=_SCHEDULER_HELP)

    add = command(_report, "report", "Write tables and figures from stored results.").add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="result folders, finished or not")
    add("--out", type=Path, metavar="DIR", help="where to write (default: DIR, or DIR/combined)")
    add("--pack", type=Path, metavar="TO", help="make a compact copy of DIR, and report on that")
    add("--best-only", action="store_true", help="with --pack, keep only a problem's best design")
    for flag, words in _METHOD_CHOICES.items():
        add(flag, action="append", default=[], metavar="LABEL", help=f"{words}; it may be repeated")
    renames = "what tables and figures call a method; it may be repeated"
    add("--rename", action="append", default=[], nargs=2, metavar=("LABEL", "NAME"), help=renames)

    add = command(_judge, "judge", "Score stored designs again with today's judge.").add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="result folders, packed or not")
    add("--no-report", action="store_true", help="store the scores, and write no report")

    add = command(_list, "list", "Show the problems, methods and suites.").add_argument
    add("names", nargs="*", metavar="NAME", help="only these, or those in this .py file")
    add("--all", action="store_true", help="every option of everything")

    add = command(_export, "export", "Write a design to a file.").add_argument
    add("run", type=Path, metavar="DIR", help="a run's folder, or a result folder for its best")
    add("--to", type=Path, required=True, metavar="FILE", help=".stl, .svg, .dxf, .png or .vti")
    add("--thickness", type=_number, metavar="LENGTH", help="the depth of an .stl file")
    add("--smooth", action="store_true", help="take the density's contour, check and repair it")
    add("--strict", action="store_true", help=_STRICT_HELP)
    add("--problem", metavar="LABEL", help="the problem, if the result folder has several")
    add("--method", metavar="LABEL", help="choose among this method's runs")

    budgets = command(_budgets, "budgets", "Check a suite's solve counts against its baseline.")
    add = budgets.add_argument
    add("suite", nargs="?", default="smoke", metavar="SUITE", help="a name or a file (smoke)")
    add("--baseline", type=Path, metavar="FILE", help="default: SUITE.budgets.json, beside it")
    add("--update", action="store_true", help="store this code's counts as the baseline")
    add("--out", type=Path, metavar="DIR", help="keep the runs here, and reuse this code's")
    _add_worker_options(budgets)
    return parser


def _add_worker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=_count, metavar="N", help="runs at once (default: the usable cores)")
    add("--timeout", type=_seconds, metavar="SECONDS", help="fail a run that takes longer")


def _count(text: str) -> int:
    number = _number(text)
    if not (number >= 1 and number.is_integer()):
        raise argparse.ArgumentTypeError(f"should be a whole number of at least 1, not {text}")
    return int(number)


def _seconds(text: str) -> float:
    if not 0.001 <= _number(text) <= 1e9:
        raise argparse.ArgumentTypeError(f"should be from 0.001 to 1e9 seconds, not {text}")
    return float(text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"should be a number, not {text!r}") from None
