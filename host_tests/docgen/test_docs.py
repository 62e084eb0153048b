import re
import shlex

import pytest

from polepitch_tools.commands.cli import make_parser
from support import ROOT

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("boards/**/*.md")]
CODE_BLOCK = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", CODE_BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_every_command_in_a_code_block_is_one_that_the_tool_takes():
    blocks = "\n".join(block for page in PAGES for block in CODE_BLOCK.findall(page.read_text()))
    lines = re.findall(r"^(?:\$ |\w+=\S+ |\.venv/bin/)*polepitch (.*)", blocks, re.MULTILINE)
    assert len(lines) > 40
    parser = make_parser()
    for line in lines:
        parser.parse_args(shlex.split(re.split(r" [|<>] ", line)[0], comments=True))
