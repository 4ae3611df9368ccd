"""The pages against the code and the stored results."""

import re
import tomllib

import pytest

import both
from baselines import METHODS
from docs.generate.pages import BLOCK, BLOCKS, FILES, ROOT, pages


def test_generated_blocks_are_what_the_code_and_the_results_give():
    fresh = pages()
    stale = [file.name for file, text in fresh.items() if file.read_text("utf-8") != text]
    assert not stale, "run `make docs`"
    assert {block[1] for text in fresh.values() for block in BLOCK.findall(text)} == set(BLOCKS)


def test_one_version_is_named_everywhere():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert both.__version__ == version
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert version in (ROOT / "docs/how-to/upgrading.md").read_text("utf-8")


def test_every_method_is_described():
    page = (ROOT / "docs/reference/methods.md").read_text("utf-8")
    assert [name for name in METHODS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", file.read_text("utf-8")):
        target = file.parent / path if path else file
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
