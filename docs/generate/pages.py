"""Every page with its generated blocks filled in.

A block begins with a line `<!-- generated: NAME -->` and ends with `<!-- end -->`.
"""

import re
from pathlib import Path

from docs.generate import answer, catalogue, families, findings, results, settings, speed, terms

ROOT = Path(__file__).parents[2]
"""The checkout."""
FILES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
"""The pages that may hold generated blocks."""
BLOCKS = {
    name: write
    for module in (answer, catalogue, families, findings, results, settings, speed, terms)
    for name, write in module.BLOCKS.items()
}
"""By the name of a generated block, what writes it."""
BLOCK = re.compile(r"(<!-- generated: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
"""A block, with its first line, its name and its last line as groups."""


def pages() -> dict[Path, str]:
    def filled(block: re.Match[str]) -> str:
        return f"{block[1]}{BLOCKS[block[2]]()}\n{block[3]}"

    return {file: BLOCK.sub(filled, file.read_text("utf-8")) for file in FILES}
