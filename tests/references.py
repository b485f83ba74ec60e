"""Writes docs/commands.md and docs/python.md from the code: python -m tests.references"""

import inspect
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import click

import registry
from registry.cli import main
from registry.cli.contents import SECTIONS

DOCS = Path(__file__).parents[1] / "docs"
GENERATED = "<!-- Generated: python -m tests.references -->"


def summary(text):
    return " ".join(inspect.cleandoc(text).partition("\n\n")[0].split())


def leaves(name, command):
    if not isinstance(command, click.Group):
        yield name, command
        return
    context = click.Context(command)
    for inner in command.list_commands(context):
        yield from leaves(f"{name} {inner}", command.get_command(context, inner))


class Option(NamedTuple):
    flag: str
    value: str
    help: str
    required: bool

    def usage(self):
        return self.flag if self.required else f"[{self.flag}]"

    def bullet(self):
        return f"- `{self.flag}{self.value}` {self.help}{' Required.' * self.required}".rstrip()


def options_of(command):
    context = click.Context(command)
    for option in command.params:
        if isinstance(option, click.Option) and not option.hidden:
            flag = max(option.opts, key=len)
            value = "" if option.is_flag else f" {option.make_metavar(context)}"
            yield Option(flag, value.removesuffix(" RANGE"), option.help or "", option.required)


def commands_page():
    context = click.Context(main)
    sections = {
        title: [it for name in names for it in leaves(name, main.get_command(context, name))]
        for title, names in SECTIONS.items()
    }
    uses = Counter(o for found in sections.values() for _, it in found for o in options_of(it))
    # A flag's commonest meaning is given once, at the end.
    commonest = {option.flag: option for option, _ in reversed(uses.most_common())}
    shared = [option for option in uses if uses[option] > 1 and commonest[option.flag] == option]
    lines = ["# Commands", "", GENERATED, "", "`graft COMMAND --help` says more, with an example."]
    for title, found in sections.items():
        lines += ["", f"## {title}"]
        for name, command in found:
            arguments = [it for it in command.params if isinstance(it, click.Argument)]
            words = [name, *(it.make_metavar(click.Context(command)) for it in arguments)]
            words += [it.usage() for it in options_of(command) if it in shared]
            lines += ["", f"`graft {' '.join(words)}`: {summary(command.help)}"]
            if own := [it.bullet() for it in options_of(command) if it not in shared]:
                lines += ["", *own]
    return "\n".join([*lines, "", "## Shared options", "", *map(Option.bullet, shared), ""])


def entry(name, thing):
    if isinstance(thing, property) or thing in (registry.GraftError, registry.Registry):
        return f"- `{name}`: {summary(thing.__doc__)}"
    parameters = [
        it.replace(annotation=it.empty, default=it.empty if it.default is it.empty else ...)
        for it in inspect.signature(thing).parameters.values()
        if it.name != "self"
    ]
    signature = str(inspect.Signature(parameters)).replace("=Ellipsis", "=…")
    return f"- `{name}{signature}`: {summary(thing.__doc__)}"


def python_page():
    methods = [it for it in inspect.getmembers(registry.Registry) if not it[0].startswith("_")]
    return "\n".join(
        [
            *("# Python", "", GENERATED, ""),
            "Import these from `registry`. `help()` on any of them says more.",
            "",
            *(entry(name, getattr(registry, name)) for name in registry.__all__),
            *("", "## Methods of `Registry`", ""),
            *(entry(name, thing) for name, thing in methods),
            "",
        ]
    )


PAGES = {"commands.md": commands_page, "python.md": python_page}

if __name__ == "__main__":
    for file, make in PAGES.items():
        (DOCS / file).write_text(make(), encoding="utf-8")
