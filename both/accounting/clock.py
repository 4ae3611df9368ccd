"""A stopwatch that leaves out compilation and judging."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import jax.monitoring


class _Compiling:
    """The wall time this process has spent tracing, lowering and compiling."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._spans: list[tuple[float, float]] = []

    def __call__(self, event: str, start_time: float, end_time: float, **_: str | int) -> None:
        if not event.startswith("/jax/core/compile/"):
            return
        # Spans nest, and an inner one is reported before the one that holds it.
        while self._spans and self._spans[-1][0] >= start_time:
            start, end = self._spans.pop()
            self.seconds -= end - start
        self._spans.append((start_time, end_time))
        self.seconds += end_time - start_time


_compiling = _Compiling()
jax.monitoring.register_event_time_span_listener(_compiling)


def compile_seconds() -> float:
    """The wall time so far of tracing, lowering, and compiling or loading from the disk."""
    return _compiling.seconds


class Clock:
    """Wall seconds since it was made, less compilation and pauses."""

    def __init__(self) -> None:
        self._origin = self._now()

    @staticmethod
    def _now() -> float:
        return time.perf_counter() - _compiling.seconds

    @property
    def seconds(self) -> float:
        return max(self._now() - self._origin, 0.0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = self._now()
        try:
            yield
        finally:
            self._origin += self._now() - before
