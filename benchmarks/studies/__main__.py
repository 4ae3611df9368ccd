import os
import sys

from benchmarks.workers.environment import WORKER_ENVIRONMENT

if __name__ == "__main__":
    # Measurements run in this process, and JAX reads its settings when it is imported.
    os.environ.update(WORKER_ENVIRONMENT)

    from benchmarks.studies.cli import main

    sys.exit(main())
