"""Runs every console, python and cypher block of the docs, page by page."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python|cypher)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")
CYPHER_PARAMETERS = {"pool": "demo-kidney", "run": "r1"}


def squeezed(text):
    return " ".join(text.split())


def run_console(graft, block):
    """What a page shows under a command must be in its output, in order. `...` skips."""
    for entry in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        assert command.startswith("graft "), command
        rest = squeezed(graft(command.removeprefix("graft ")).output)
        for piece in filter(
            None, map(squeezed, "\n".join(shown).replace("...", "\n").splitlines())
        ):
            assert piece in rest, f"{command} did not print {piece!r}"
            rest = rest.partition(piece)[2]


def run_examples(blocks, page, registry, graft):
    """Each page starts after the demo."""
    graft("samples .")
    if not blocks[0][1].startswith("$ graft demo"):
        graft("demo")
    names = {}
    for language, block in blocks:
        if language == "console":
            run_console(graft, block)
        elif language == "python":
            exec(compile(block, page, "exec"), names)
        else:
            assert registry.query(block, CYPHER_PARAMETERS), block


@pytest.mark.parametrize(
    "page", [it for it in PAGES if BLOCK.search(it.read_text())], ids=lambda it: it.name
)
def test_the_examples_run(page, registry, graft):
    run_examples(BLOCK.findall(page.read_text()), page.name, registry, graft)


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_links_lead_somewhere(page):
    for file, anchor in LINK.findall(page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", it.lower()).replace(" ", "-") for it in headings
            ]


def test_the_readme_lists_every_page():
    linked = {file for file, _ in LINK.findall(PAGES[0].read_text())}
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= linked
