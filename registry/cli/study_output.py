"""A study's progress and rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from registry.cli.output import Row, print_rows, progress_bar

_PUBLISHED = "published_"


@contextmanager
def trial_progress(study: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that opens with the first trial, when the total is known."""
    with ExitStack() as stack:
        advance: Callable[[int], None] | None = None

        def report(done: int, total: int) -> None:
            nonlocal advance
            advance = advance or stack.enter_context(progress_bar(f"{study} trials", total))
            advance(1)

        yield report


def print_study(rows: Sequence[Row], output_format: str) -> None:
    """JSON and CSV get every digit. A table puts a figure's error and its published value in
    its own cell, and leaves out empty columns."""
    if output_format != "table":
        print_rows(rows, output_format)
        return
    columns = [
        name
        for name in rows[0]
        if not name.endswith("_se")
        and not name.startswith(_PUBLISHED)
        and any(row[name] is not None for row in rows)
    ]
    print_rows([{name: _cell(row, name) for name in columns} for row in rows], output_format)


def _cell(row: Row, name: str) -> object:
    value = row[name]
    if value is None or f"{name}_se" not in row:
        return round(value, 3) if isinstance(value, float) else value
    se, published = row[f"{name}_se"], row.get(_PUBLISHED + name)
    digits = 3 if se and se < 0.02 and abs(value) < 2 else 2
    return "".join(
        (
            f"{value:.{digits}f}",
            "" if se is None else f" ± {se:.{digits}f}",
            "" if published is None else f" (paper {published:.{digits}f})",
        )
    )
