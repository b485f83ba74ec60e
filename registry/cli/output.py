"""Data to standard output, and everything else to standard error."""

import csv
import io
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

from registry.model.text import printable as printable
from registry.reports.files import csv_safe

Row = Mapping[str, Any]

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
    help="How to print the data.",
)

_WIDEST_PADDING = 60
_SECONDS_BETWEEN_LINES = 5


def accept_any_text() -> None:
    """An id may hold letters that the locale lacks. Files get UTF-8, and a terminal escapes."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def echo(text: str = "") -> None:
    click.echo(printable(text))


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def warn(message: str) -> None:
    click.secho(printable(f"Warning: {message}"), err=True, fg="yellow")


def alarm(message: str) -> None:
    click.secho(printable(f"DANGER: {message}"), err=True, fg="red", bold=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=str))


def print_rows(
    rows: Iterable[Row], output_format: str, columns: Sequence[str] | None = None
) -> None:
    """Print a list. Give `columns` so that an empty one still has its header."""
    listed = list(rows)
    header = list(columns or dict.fromkeys(key for row in listed for key in row))
    if output_format == "json":
        print_json(listed)
    elif output_format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        if header:
            writer.writerow(map(csv_safe, header))
        writer.writerows([_csv_cell(row.get(key)) for key in header] for row in listed)
    elif listed:
        _print_table(header, listed)
    else:
        say("No rows.")


def print_record(record: Row, output_format: str) -> None:
    """Print one object."""
    if output_format == "json":
        print_json(record)
    elif output_format == "csv":
        print_rows([record], output_format)
    else:
        width = max(map(len, record))
        for key, value in record.items():
            echo(f"{key:{width}}  {as_text(value)}".rstrip())


def as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        nested = (list, tuple, Mapping)
        return ", ".join(f"({as_text(v)})" if isinstance(v, nested) else as_text(v) for v in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {as_text(item) or '-'}" for key, item in value.items())
    return str(value)


def _csv_cell(value: object) -> object:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    # A file is shown on a terminal sooner or later.
    text = as_text(value).replace("\r\n", "\n")
    return csv_safe(printable(text, keep="" if sys.stdout.isatty() else "\t"))


def _print_table(header: Sequence[str], rows: Sequence[Row]) -> None:
    """Plain columns that are never cut or wrapped, so an id can be copied whole."""
    texts = [list(header), *([as_text(row.get(key)) for key in header] for row in rows)]
    cells = [[printable(text).replace("\n", "\\n") for text in line] for line in texts]
    widths = [min(max(map(_width, column)), _WIDEST_PADDING) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = (
        "  ".join(cell + " " * (w - _width(cell)) for cell, w in zip(line, widths, strict=True))
        for line in cells
    )
    click.echo("\n".join(line.rstrip() for line in lines))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each amount done. Off a terminal, a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(title), total=total)
            yield lambda amount: bar.advance(task, amount)
        return
    done, report = 0, progress_lines()

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        report(f"{title}: {done / max(total, 1):.0%}")

    yield advance


def progress_lines() -> Callable[[str], None]:
    """A callback that shows a message now and then, and none if the work is quick."""
    due = time.monotonic() + 2

    def report(message: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            say(message)
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    return report
