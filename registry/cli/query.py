"""`graft query`, and its prompt."""

import json
import os
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import click

from registry.cli.connect import connect
from registry.cli.options import split_assignments
from registry.cli.output import as_text, format_option, print_rows, say
from registry.model import GraftError

if TYPE_CHECKING:
    from registry.api import Registry
    from registry.store.queries import Answer

_PROMPT_HELP = """\
End a Cypher statement with ; to run it.
  :list                        the saved queries
  :saved NAME [NAME=VALUE]...  run one
  :param NAME=VALUE            set a parameter (NAME:=JSON for other than text)
  :quit                        or Ctrl-D"""


@click.command()
@click.argument("cypher", required=False)
@click.option(
    "-p",
    "--param",
    multiple=True,
    metavar="NAME=VALUE",
    help="A text parameter, or NAME:=JSON for any other kind. Repeatable.",
)
@click.option("--saved", metavar="NAME", help="Run a saved query.")
@click.option("--list", "listing", is_flag=True, help="List the saved queries.")
@click.option("--write", is_flag=True, help="Let the query change the database.")
@format_option
def query(
    cypher: str | None,
    param: tuple[str, ...],
    saved: str | None,
    listing: bool,
    write: bool,
    output_format: str,
) -> None:
    """Explore the graph in Cypher, read-only unless --write.

    Given no query, it opens a prompt, or reads statements from standard input.

    \b
    Example:
      graft query --saved hardest-to-match -p pool=demo-kidney
      graft query "MATCH (p:Pair {pool: \\$pool}) RETURN p.id" -p pool=demo-liver
    """
    from registry.store.queries import list_saved, saved_path

    if (cypher is not None) + (saved is not None) + listing > 1:
        raise click.UsageError("Give only one of a query, --saved NAME and --list.")
    parameters = _parameters(param)
    if listing:
        print_rows(list_saved(), output_format)
    elif saved is not None:
        saved_path(saved, parameters)  # refuse a mistake before a server is started for it
        _print(connect().saved(saved, **parameters), output_format)
    elif cypher is not None:
        if not cypher.strip():
            raise click.UsageError("The query is empty. Leave it out to get a prompt.")
        _print(connect().answer(cypher, parameters, write=write), output_format)
    else:
        _Prompt(connect(), parameters, write, output_format).run()


def _parameters(assignments: Iterable[str]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for name, value in split_assignments(assignments).items():
        try:
            parameters[name.removesuffix(":")] = json.loads(value) if name.endswith(":") else value
        except (ValueError, RecursionError) as error:
            raise click.UsageError(
                f"{name}={value} is not JSON. For text, write {name[:-1]}={value}"
            ) from error
    return parameters


def _print(answer: "Answer", output_format: str) -> None:
    if answer.columns or output_format == "json":
        print_rows(answer.rows, output_format, answer.columns)
    if answer.changes:
        say(as_text(answer.changes).replace("_", " "))


class _Prompt:
    def __init__(
        self, registry: "Registry", parameters: dict[str, Any], write: bool, output_format: str
    ) -> None:
        self.registry, self.parameters = registry, parameters
        self.write, self.output_format = write, output_format

    def run(self) -> None:
        """At a terminal a mistake is shown and forgiven. In a script it is the end."""
        if not sys.stdin.isatty():
            for entry in _entries(line.rstrip("\n") for line in sys.stdin):
                self.obey(entry)
            return
        say(f"{'Writes are allowed' if self.write else 'Read-only'}. {_PROMPT_HELP}")
        with _history():
            while True:
                try:
                    for entry in _entries(None):
                        self.obey(entry)
                    return
                except (GraftError, click.UsageError) as error:
                    say(f"Error: {error}")
                except KeyboardInterrupt:
                    say("")

    def obey(self, entry: str) -> None:
        import cypher
        from registry.store.queries import list_saved, saved_queries

        if not entry.startswith(":"):
            answer = self.registry.answer(entry, self.parameters, write=self.write)
            return _print(answer, self.output_format)
        try:
            words = shlex.split(entry.removesuffix(";"))
        except ValueError as error:
            raise click.UsageError(f"{error}. Close the quotation.") from error
        match words:
            case [":list"]:
                print_rows(list_saved(), self.output_format)
            case [":param", *assignments]:
                self.parameters |= _parameters(assignments)
            case [":saved", name, *assignments]:
                path = saved_queries().get(name)
                takes = cypher.parameters(path) if path else []
                kept = {key: value for key, value in self.parameters.items() if key in takes}
                answer = self.registry.saved(name, **kept | _parameters(assignments))
                _print(answer, self.output_format)
            case [":help"]:
                say(_PROMPT_HELP)
            case _:
                raise click.UsageError(f"{entry} is not a command. Try :help.")
        return None


def _entries(script: Iterator[str] | None) -> Iterator[str]:
    """Whole statements and commands, from a script or else from the keyboard."""
    pending: list[str] = []
    while True:
        try:
            line = next(script) if script else input("  ...> " if pending else "graft> ")
        except (StopIteration, EOFError):
            break
        if not pending and line.strip() in (":quit", ":exit", ":q"):
            break
        if pending or line.strip():
            pending.append(line)
        if pending and (line.rstrip().endswith(";") or pending[0].lstrip().startswith(":")):
            yield "\n".join(pending).strip()
            pending = []
    if pending and script:
        yield "\n".join(pending).strip()


@contextmanager
def _history() -> Iterator[None]:
    """Queries may name patients, so only their writer can read the history."""
    from registry.server.managed import default_home

    try:
        import readline
    except ImportError:  # Windows, whose console keeps a history of its own
        yield
        return
    file = default_home() / "query-history"
    with suppress(OSError):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.close(os.open(file, os.O_CREAT, 0o600))
        readline.read_history_file(file)
    readline.set_history_length(1000)
    try:
        yield
    finally:
        with suppress(OSError):
            readline.write_history_file(file)
