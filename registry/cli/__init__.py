"""The `graft` command. A subcommand's module is imported only when it is run."""

import gc
from importlib import import_module
from typing import Any

import click

from registry.cli.output import accept_any_text, printable
from registry.model import GraftError, UsageError

_SECTIONS = {
    "Start here": {"demo": "demo", "samples": "demo", "template": "files"},
    "Pools": {
        "load": "load",
        "pools": "pools",
        "pairs": "pools",
        "donors": "pools",
        "settings": "pools",
        "crossmatch": "pools",
        "export": "files",
    },
    "Matching": {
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
        "outcome": "offers",
        "set-status": "offers",
        "history": "offers",
        "ledger": "offers",
    },
    "Analysis": {"query": "query", "generate": "simulate", "simulate": "simulate"},
    "The database": {"db": "db"},
}
_MODULES = {name: module for section in _SECTIONS.values() for name, module in section.items()}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"registry.cli.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            commands = ((name, self.get_command(ctx, name)) for name in names)
            with formatter.section(title):
                formatter.write_dl([(n, c.get_short_help_str(66)) for n, c in commands if c])

    def invoke(self, ctx: click.Context) -> Any:
        try:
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
