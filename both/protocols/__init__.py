"""The protocols, one to a file: what every method is given. `docs/protocols.md` has the reasons."""

from typing import Literal

from both.protocols.paper import Paper
from both.protocols.practice import Practice

ProtocolName = Literal["paper", "practice"]
Rules = Paper
"""The type of a protocol. Each derives from the paper's."""
PROTOCOLS: dict[str, Rules] = {"paper": Paper(), "practice": Practice()}
