"""The benchmark behind `make speed`."""

from benchmarks.workers.environment import WORKER_ENVIRONMENT

__all__ = ["WORKER_ENVIRONMENT"]
