"""The facets of an STL file, as leniently as a slicer reads them.

The common libraries refuse a byte after the last facet, or a solid with "vertex" in its name.
"""

import re
from pathlib import Path

import numpy as np

MOST_BYTES = 100_000_000
"""The largest file that is read."""
_HEADER = 84
"""The bytes before the first facet of a binary file. The last four count the facets."""
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
"""A facet in a binary file."""
_LOOP = re.compile(rb"outer\s+loop((?:\s+vertex\s+\S+\s+\S+\s+\S+){3})\s+endloop")
"""The three corners of a facet in a text file."""
_NAME = re.compile(rb"solid.*?(?=outer\s+loop\s+vertex\s|$)", re.MULTILINE)
"""The name of a solid in a text file, which may hold any word."""


def read_facets(path: Path) -> np.ndarray:
    """Shape `[facets, 3 corners, 3 axes]`, or `ValueError` with the cause."""
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(
            f"it is over the limit of {MOST_BYTES // 10**6} MB; export it more coarsely"
        )
    content = path.read_bytes()
    text = b"\0" not in content[:1000] or _LOOP.search(_plain(content[:10_000]))
    facets = _from_text(content) if text and not _is_whole(content) else _from_binary(content)
    if not np.isfinite(facets).all():
        raise ValueError("a corner is not a finite number; export it again")
    if not len(facets) or not np.ptp(facets, axis=(0, 1)).all():
        raise ValueError("it holds no solid")
    return facets


def _count(content: bytes) -> int:
    return int.from_bytes(content[_HEADER - 4 : _HEADER], "little")


def _is_whole(content: bytes) -> bool:
    """Whether it has just the length of a binary file with the facets that its header counts."""
    return len(content) == _HEADER + _FACET.itemsize * _count(content)


def _from_binary(content: bytes) -> np.ndarray:
    """A header may count no facets, and other bytes may follow the last."""
    present = max(len(content) - _HEADER, 0) // _FACET.itemsize
    count = _count(content) or present
    if count > present:
        raise ValueError(
            f"its header counts {count:,} facets, but its length of {len(content):,} bytes holds "
            f"only {present:,}. It was cut off; export or copy it again"
        )
    return np.frombuffer(content[_HEADER:], _FACET, count)["corners"].copy()


def _plain(content: bytes) -> bytes:
    """In lower case, and without the zeros that pad a name or widen letters to UTF-16."""
    return content.replace(b"\0", b"").replace(b"\r", b"\n").lower()


def _from_text(content: bytes) -> np.ndarray:
    body = _NAME.sub(b"", _plain(content))
    loops = _LOOP.findall(body)
    if len(loops) < body.count(b"outer"):
        raise ValueError("a facet does not have three corners, or is cut off; export it again")
    numbers = b" ".join(loops).replace(b"vertex", b"").replace(b",", b".").replace(b"d", b"e")
    try:
        return np.fromiter(map(float, numbers.split()), float).reshape(-1, 3, 3)
    except ValueError:
        raise ValueError("a corner is not a number; export it again") from None
