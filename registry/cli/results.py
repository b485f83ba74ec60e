"""How runs and changes are printed."""

from collections.abc import Iterable, Sequence

from registry.cli.output import Row, echo, print_json, print_rows, say
from registry.model import Exchange, Run
from registry.model.changes import Change
from registry.model.ids import name_some
from registry.model.run import CHAIN, PROPOSED

_MOST_DETAIL_ROWS = 30


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def without_empty_columns(rows: Sequence[Row]) -> list[Row]:
    used = [key for key in (rows[0] if rows else ()) if any(row[key] is not None for row in rows)]
    return [{key: row[key] for key in used} for row in rows]


def print_run(run: Run, output_format: str, details: bool = True) -> None:
    if output_format == "json":
        print_json(run.to_json())
    elif output_format == "csv":
        from registry.reports.summary import TRANSPLANT_COLUMNS, transplant_rows

        print_rows(transplant_rows(run), output_format, TRANSPLANT_COLUMNS)
    else:
        _print_for_reading(run, details)
    for note in run.notes:
        say(f"Note: {note}")


def _print_for_reading(run: Run, details: bool) -> None:
    from registry.reports.summary import detail_tables, proven

    title = f"Run {run.id}: {run.mechanism} on {run.pool}" if run.id else run.mechanism
    seed = "" if run.seed is None else f", seed {run.seed}"
    proof = {None: "", True: ", proven optimal", False: ", NOT proven optimal"}
    echo(
        f"{title}{seed}: {counted(run.transplants, 'transplant')} in "
        f"{counted(len(run.exchanges), 'exchange')}{proof[proven(run)]}"
    )
    if run.exchanges:
        echo()
        print_exchanges(run.exchanges)
    if run.unmatched:
        echo(f"\nUnmatched ({len(run.unmatched)}): {name_some(run.unmatched, most=40)}")
    for heading, rows in detail_tables(run) if details else ():
        if rows:
            echo(f"\n{heading}")
            print_rows(rows[:_MOST_DETAIL_ROWS], "table")
            if len(rows) > _MOST_DETAIL_ROWS:
                echo(f"... and {len(rows) - _MOST_DETAIL_ROWS} more; --format json has them all")


def print_exchanges(exchanges: Iterable[Exchange]) -> None:
    rows = [
        {
            "exchange": exchange.number,
            "kind": exchange.kind,
            "status": None if exchange.status == PROPOSED else exchange.status,
            "transplants": _transplants_in_words(exchange),
        }
        for exchange in exchanges
    ]
    print_rows(without_empty_columns(rows), "table")


def _transplants_in_words(exchange: Exchange) -> str:
    from registry.reports.summary import in_words, state_in_words

    words = ", ".join(
        in_words(it, "->", state_in_words(it.state, exchange)) for it in exchange.transplants
    )
    if exchange.closing_donor is None:
        return words + ("; ends at an orphan" if exchange.kind == CHAIN else "")
    state = state_in_words(exchange.closing, exchange)
    return f"{words}; {exchange.closing_donor} closes" + (f" ({state})" if state else "")


CHANGE_COLUMNS = ("kind", "id", "change", "before", "after")


def print_changes(changes: Iterable[Change], output_format: str) -> None:
    print_rows(map(vars, changes), output_format, CHANGE_COLUMNS)
