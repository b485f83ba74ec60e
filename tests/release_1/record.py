"""How promises.json was made, with a checkout of the first release on the path.

Never run it with a later one: the file stands for programs that users have already written.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import shlex
from pathlib import Path

import click
from click.testing import CliRunner

import registry
from registry.cli import main

RELEASE = Path(registry.__file__).parents[1]
BLOCK = re.compile(r"^```(console|python|cypher)\n(.*?)^```", re.MULTILINE | re.DOTALL)
TWO_WAY = ("priority", "egalitarian", "altruistic", "xcm", "bonus", "rcm")
COMMANDS = [
    "demo",
    "load kidney.csv hospitals.csv --pool k --dry-run",
    "load kidney.csv hospitals.csv --pool k",
    "match --pool k -m optimal --policy uk --alternatives 1",
    *(f"match --pool k -m {name} --seed 1" for name in TWO_WAY),
    "match --pool demo-kidney -m credit --seed 1 --period Q1",
    "solve liver.csv -m liver",
    *("pools", "pairs --pool k", "donors --pool k", "settings --pool k", "crossmatch --pool k"),
    *("runs", "show r2", "explain r3 P9", "explain r2 P1", "verify r3"),
    *("offer r3", "outcome r3 --exchange 1 --done", "outcome r3 --exchange 3 --cancelled"),
    "outcome r3 --exchange 2 --failed D6 --reason crossmatch",
    *("offer r10", "ledger --pool demo-kidney", "ledger --pool demo-kidney --movements"),
    *("set-status P9 paused --pool k", "history P9 --pool k", "query --list", "db status"),
    "query --saved hardest-to-match -p pool=k",
    "simulate liver --pairs 10 --trials 2 --seed 1",
]


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, path)


def printed(line):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def outputs(output_format):
    with registry.Registry.connect() as connected:
        connected.query("MATCH (n) DETACH DELETE n", write=True)
    printed("samples .")
    return [printed(f"{line} --format {output_format}") for line in COMMANDS]


def flags(command, name):
    yield name, sorted(flag for it in command.params for flag in it.opts if flag[0] == "-")
    context = click.Context(command)
    for sub in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from flags(command.get_command(context, sub), f"{name} {sub}")


def surface(thing):
    """The public attributes of a class, or the parameters of a function."""
    if inspect.isclass(thing):
        fields = (
            [it.name for it in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        return sorted(name for name in {*dir(thing), *fields} if not name.startswith("_"))
    if not inspect.isfunction(thing):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [it.name for it in parameters if it.kind not in (it.VAR_KEYWORD, it.VAR_POSITIONAL)]


def public_names(examples):
    code = (block for blocks in examples.values() for kind, block in blocks if kind == "python")
    for module, names in re.findall(
        r"from ((?:registry|mechanisms)\S*) import (.*)", "\n".join(code)
    ):
        yield from ((module, name) for name in names.split(", "))
    for root in ("registry", "mechanisms"):
        found = pkgutil.walk_packages([str(RELEASE / root)], f"{root}.")
        for module in (root, *(it.name for it in found)):
            listed = getattr(importlib.import_module(module), "__all__", ())
            yield from ((module, name) for name in listed)


if __name__ == "__main__":
    pages = [RELEASE / "README.md", *sorted((RELEASE / "docs").glob("*.md"))]
    examples = {page.name: found for page in pages if (found := BLOCK.findall(page.read_text()))}
    promises = {
        "examples": examples,
        "flags": dict(flags(main, "graft")),
        "names": {
            f"{module}:{name}": surface(getattr(importlib.import_module(module), name))
            for module, name in sorted(set(public_names(examples)))
        },
        "methods": {
            name: surface(method)
            for name, method in inspect.getmembers(registry.Registry, inspect.isfunction)
            if not name.startswith("_")
        },
        "json": [sorted(set(key_paths(json.loads(text)))) for text in outputs("json")],
        "csv": [text.partition("\n")[0].split(",") for text in outputs("csv")],
    }
    Path("promises.json").write_text(json.dumps(promises, separators=(",", ":")) + "\n")
