"""`graft db`: the managed server, and backups."""

import os
from typing import TYPE_CHECKING

import click

from registry.cli.connect import TerminalWatcher, connect
from registry.cli.output import echo, format_option, print_record, say
from registry.cli.results import counted
from registry.model import StoreError

if TYPE_CHECKING:
    from registry.server.managed import ManagedServer


def _managed() -> "ManagedServer":
    from registry.server.managed import ManagedServer

    if os.environ.get("NEO4J_URI"):
        raise StoreError(
            "NEO4J_URI is set, so Graft uses a server that it does not manage. "
            "Unset NEO4J_URI to work on the managed one."
        )
    return ManagedServer(watcher=TerminalWatcher())


@click.group()
def db() -> None:
    """Start, stop, back up and restore the database.

    \b
    Example:
      graft db status
    """


@db.command()
def start() -> None:
    """Start the managed server, unless it is running.

    \b
    Example:
      graft db start
    """
    echo(f"The database is running at {_managed().start().uri}")


@db.command()
def stop() -> None:
    """Stop the managed server. Its data is kept.

    \b
    Example:
      graft db stop
    """
    echo("The database has stopped." if _managed().stop() else "The database was not running.")


@db.command()
@format_option
def status(output_format: str) -> None:
    """Say whether the database is running, and where. It starts nothing.

    \b
    Example:
      graft db status --format json
    """
    if os.environ.get("NEO4J_URI"):
        address = connect().address
        record = {"running": True, "uri": address.shown, "pid": None, "managed": False}
    else:
        server = _managed()
        state = server.status()
        record = {
            "running": state is not None,
            "uri": state and state.uri,
            "pid": state and state.pid,
            "managed": True,
            "browser": state and state.browser,
            "home": str(server.home),
            "password_file": str(server.password_file),
        }
    print_record(record, output_format)


@db.command()
@click.option("--no-open", is_flag=True, help="Only print the address.")
def browser(no_open: bool) -> None:
    """Open Neo4j Browser on the managed server.

    \b
    Example:
      graft db browser
    """
    import webbrowser
    from urllib.parse import urlencode

    server = _managed()
    state = server.start()
    address = f"{state.browser}?{urlencode({'dbms': state.uri})}"
    echo(address)
    say(f"Sign in as neo4j. The password is in {server.password_file}")
    if not no_open:
        webbrowser.open(address)


@db.command()
@click.argument("file")
def backup(file: str) -> None:
    """Write the whole registry to one file that only you can read.

    \b
    Example:
      graft db backup registry.graft
    """
    say(f"Wrote {_in_words(connect().backup(file))} to {file}.")


@db.command()
@click.argument("file")
def restore(file: str) -> None:
    """Fill an empty registry from a backup.

    \b
    Example:
      GRAFT_HOME=restored graft db restore registry.graft
    """
    say(f"Restored {_in_words(connect().restore(file))} from {file}.")


def _in_words(counts: dict[str, int]) -> str:
    nodes, relationships = counts["nodes"], counts["relationships"]
    return f"{counted(nodes, 'node')} and {counted(relationships, 'relationship')}"
