"""A program written against the first release keeps working."""

import json
import re
from importlib import import_module
from inspect import getclosurevars, isfunction
from pathlib import Path

import pytest

from registry import Registry
from registry.cli import main
from tests.release_1.record import COMMANDS, flags, key_paths, surface
from tests.test_docs import run_examples

PROMISES = json.loads(Path(__file__).with_name("promises.json").read_text())


@pytest.mark.parametrize("page", PROMISES["examples"])
def test_its_examples_still_run(page, registry, graft):
    """Their wording may change, so only the commands are kept."""
    blocks = [
        (kind, "\n".join(re.findall(r"^\$ .*", block.replace("\\\n", ""), re.MULTILINE)))
        if kind == "console"
        else (kind, block)
        for kind, block in PROMISES["examples"][page]
    ]
    run_examples(blocks, page, registry, graft)


def test_its_json_keys_are_all_still_there(registry, graft):
    graft("samples .")
    for line, keys in zip(COMMANDS, PROMISES["json"], strict=True):
        assert set(keys) - set(key_paths(graft.json(line))) == set(), line


def test_its_csv_headers_keep_their_places(registry, graft):
    graft("samples .")
    before = dict(zip(COMMANDS, PROMISES["csv"], strict=True))
    now = {line: graft(f"{line} --format csv").stdout.partition("\n")[0] for line in COMMANDS}
    assert {line: now[line].split(",")[: len(before[line])] for line in COMMANDS} == before


def test_its_flags_are_all_still_there():
    now = dict(flags(main, "graft"))
    lost = {name: set(old) - set(now[name]) for name, old in PROMISES["flags"].items()}
    assert {name: gone for name, gone in lost.items() if gone} == {}


@pytest.mark.parametrize("name", PROMISES["names"])
def test_its_names_keep_their_attributes_and_keywords(name):
    module, attribute = name.split(":")
    thing = getattr(import_module(module), attribute)
    # What `formerly` translates is in no signature.
    former = getclosurevars(thing).nonlocals.get("renamed", ()) if isfunction(thing) else ()
    assert set(PROMISES["names"][name]) <= {*surface(thing), *former}


@pytest.mark.parametrize("name", PROMISES["methods"])
def test_its_methods_keep_their_parameters(name):
    assert set(PROMISES["methods"][name]) <= set(surface(getattr(Registry, name)))
