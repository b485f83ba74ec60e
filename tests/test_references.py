import click
import pytest

from registry.cli import main
from registry.cli.contents import SECTIONS
from tests.references import DOCS, PAGES, summary


@pytest.mark.parametrize("file", PAGES)
def test_a_reference_is_what_the_code_gives(file):
    written = (DOCS / file).read_text(encoding="utf-8")
    assert written == PAGES[file](), "Run: python -m tests.references"


def test_the_help_lists_each_command_by_its_own_summary():
    listed = {name: text for section in SECTIONS.values() for name, (_, text) in section.items()}
    context = click.Context(main)
    assert listed == {name: summary(main.get_command(context, name).help) for name in listed}
