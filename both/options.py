"""The base of everything that a suite file can set."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """Typed, immutable settings. Unknown keys and NaN are refused.

    The docstring under each field is its help text in `both list`.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
