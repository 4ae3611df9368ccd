"""`python -m benchmarks` is the `both` command."""

from benchmarks.cli import main

raise SystemExit(main())
