"""The `graft` command. A subcommand's module is imported only when it is run."""

import gc
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import click

from registry.cli.output import accept_any_text, printable
from registry.cli.repeats import refuse_dropped_repeats
from registry.model import GraftError, UsageError
from registry.model.spelling import FlagSpelling, spelt_by

# Each command's module. A command's function has its name, with underscores for dashes.
_SECTIONS = {
    "Start here": {"demo": "demo", "samples": "demo", "template": "files", "serve": "serve"},
    "Pools": {
        "load": "load",
        "layout": "load",
        "confirm": "corrections",
        "pools": "pools",
        "pairs": "pools",
        "donors": "pools",
        "edit": "edits",
        "settings": "pools",
        "export": "files",
    },
    "The laboratory": {
        "crossmatch": "laboratory",
        "reviews": "laboratory",
        "cpra": "laboratory",
        "record-crossmatch": "edits",
    },
    "Matching": {
        "round": "rounds",
        "decline": "edits",
        "match": "matching",
        "solve": "matching",
        "runs": "runs",
        "show": "runs",
        "explain": "runs",
        "verify": "runs",
        "report": "files",
    },
    "From offer to transplant": {
        "offer": "offers",
        "reply": "offers",
        "outcome": "offers",
        "undo": "offers",
        "repair": "offers",
        "set-status": "offers",
        "alerts": "records",
        "history": "records",
        "ledger": "records",
    },
    "Corrections": {"transfer": "corrections", "rename": "corrections", "erase": "corrections"},
    "Analysis": {"query": "query", "generate": "simulate", "simulate": "simulate"},
    "Administration": {"db": "db", "user": "user"},
}
_MODULES = {name: module for section in _SECTIONS.values() for name, module in section.items()}
_ONLY_READ = {
    *("pools", "pairs", "donors", "crossmatch", "solve", "runs", "show", "explain", "verify"),
    *("history", "ledger", "simulate"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in _MODULES if self.get_command(ctx, name)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        if find_spec(name := f"registry.cli.{_MODULES[cmd_name]}") is None:
            return None
        command: click.Command | None = getattr(
            import_module(name), cmd_name.replace("-", "_"), None
        )
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and name not in _ONLY_READ:
            refuse_dropped_repeats(ctx, command, words)
        return name, command, words

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            commands = ((name, self.get_command(ctx, name)) for name in names)
            rows = [(n, c.get_short_help_str(66)) for n, c in commands if c]
            with formatter.section(title):
                formatter.write_dl(rows or [("", "")])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with spelt_by(FlagSpelling()):
                return super().invoke(ctx)
        except UsageError as error:
            raise click.UsageError(printable(str(error))) from error
        except GraftError as error:
            raise click.ClickException(printable(str(error))) from error
        except MemoryError as error:
            raise click.ClickException("Ran out of memory. Work on a smaller pool.") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="graft-registry")
def main() -> None:
    """Graft: a registry for living-donor kidney and liver exchange.

    \b
    Example:
      graft demo
    """


def run() -> None:
    """The installed command: `main`, in a process of its own."""
    # Imports and pools make many objects that live to the end. Searching them for garbage, as
    # Python does every 700 objects and again on exit, would take a quarter of a short command.
    gc.set_threshold(200_000, 20, 20)
    accept_any_text()
    try:
        main()
    finally:
        gc.freeze()
