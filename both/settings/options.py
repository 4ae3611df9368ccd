"""The base of everything that a suite file can set."""

import warnings
from typing import ClassVar

from pydantic import BaseModel, ConfigDict


class InputWarning(UserWarning):
    """The settings can be used, but perhaps not as their author meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


class Notice(str):
    """A reason in `Method.ignored` that earns a warning, and never the refusal of a suite."""


class Options(BaseModel):
    """Typed, immutable settings. Unknown keys and NaN are refused.

    The docstring under each field is its help text in `both list`.

    Attributes:
        revision: Of a problem or method. Raise it when its numbers change: stored runs of another
            revision are stale.
        libraries: The packages beyond JAX, Optax, NumPy and SciPy whose version decides them too.
    """

    revision: ClassVar[int] = 1
    libraries: ClassVar[tuple[str, ...]] = ()

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
