"""The `graft` command. A subcommand's module is imported only when it is run."""

import gc
from importlib import import_module
from typing import Any

import click

from registry.cli.contents import MODULES, SECTIONS
from registry.cli.output import accept_any_text, printable
from registry.cli.repeats import refuse_dropped_repeats
from registry.model import GraftError, UsageError
from registry.model.spelling import FlagSpelling, spelt_by

_ONLY_READ = {
    *("pools", "pairs", "donors", "crossmatch", "solve", "runs", "show", "explain", "verify"),
    *("history", "ledger", "simulate"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in MODULES:
            return None
        module = import_module(f"registry.cli.{MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and name not in _ONLY_READ:
            refuse_dropped_repeats(ctx, command, words)
        return name, command, words

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name, summary) for name, (_, summary) in commands.items()])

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
