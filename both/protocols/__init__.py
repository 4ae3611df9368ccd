"""What every method is given, one protocol to a file. See `docs/explanations/protocols.md`."""

from typing import Literal

from both.protocols.paper import Paper
from both.protocols.practice import Practice

ProtocolName = Literal["paper", "practice"]
Rules = Paper
"""The type of a protocol. Each derives from the paper's."""
PROTOCOLS: dict[str, Rules] = {"paper": Paper(), "practice": Practice()}
