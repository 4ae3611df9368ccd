"""`python -m docs.generate.parts`: solve two examples, and draw them for the manual."""

import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from analysis.figures.sketch import sketch
from benchmarks.solving import solve
from benchmarks.suite.solo import plan_part
from docs.generate.catalogue import FIGURES
from docs.generate.pages import ROOT

EXAMPLES = ROOT / "benchmarks" / "examples"
"""The folder of the shipped parts."""


def part(name: str, box: tuple[int, int]) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder:
        solve(EXAMPLES / f"{name}.toml", Path(folder))
        return ImageOps.contain(Image.open(Path(folder, "design.png")).convert("RGB"), box)


if __name__ == "__main__":
    (record,) = plan_part(EXAMPLES / "bridge.toml").described["sketches"].values()
    domain = sketch(record, (900, 500))
    design = part("bridge", (900, 500))
    bridge = ImageOps.expand(domain.convert("RGB"), (0, 0, design.width + 60, 0), "white")
    bridge.paste(design, (domain.width + 30, 30))
    bridge.save(FIGURES / "bridge.png")
    part("bracket", (600, 600)).save(FIGURES / "bracket.png")
