"""An error in place of the deadlock that JAX meets in a forked process."""

import os

from jax._src.xla_bridge import backends_are_initialized  # JAX has no public way to ask

_jax_had_started = False
"""Whether JAX had started its threads at the last fork."""
_threads_are_lost = False
"""Whether this process was forked from one in which JAX had started its threads."""


def refuse_if_forked() -> None:
    """Raise if JAX would wait for threads that only the parent process has."""
    if _threads_are_lost:
        raise RuntimeError(
            "this process was forked from one that had used JAX, so a run would hang in it. "
            'Spawn the workers, as in AsyncVectorEnv(..., context="spawn") or '
            'multiprocessing.get_context("spawn").'
        )


def _before_fork() -> None:
    """The parent asks, as that takes a lock which a lost thread may hold in the child."""
    global _jax_had_started
    _jax_had_started = backends_are_initialized()


def _in_child() -> None:
    global _threads_are_lost
    _threads_are_lost = _jax_had_started


if hasattr(os, "register_at_fork"):  # Windows cannot fork
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
