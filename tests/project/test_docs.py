"""The pages against the code and the stored results."""

import importlib
import re

import pytest

from baselines import METHODS
from docs.generate import api
from docs.generate.pages import BLOCK, BLOCKS, ROOT, pages

FILES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_generated_blocks_are_what_the_code_and_the_results_give():
    fresh = pages()
    stale = [file.name for file, text in fresh.items() if file.read_text("utf-8") != text]
    assert not stale, "run `make docs`"
    assert {block[1] for text in fresh.values() for block in BLOCK.findall(text)} == set(BLOCKS)


def test_the_reference_describes_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert api.UNDOCUMENTED not in page
    for module in api.MODULES:
        for name in importlib.import_module(module).__all__:
            assert f"### `{module}.{name}`" in page


def test_every_method_is_described():
    page = (ROOT / "docs" / "methods.md").read_text("utf-8")
    assert [name for name in METHODS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", file.read_text("utf-8")):
        target = file.parent / path if path else file
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
