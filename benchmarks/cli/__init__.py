"""The `both` command."""

from benchmarks.cli.commands import main

__all__ = ["main"]
