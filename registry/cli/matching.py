"""`graft match` and `graft solve`."""

from typing import Any

import click

from registry.cli.connect import connect
from registry.cli.options import (
    files_argument,
    pool_option,
)
from registry.cli.output import format_option, print_json, progress_lines, say
from registry.cli.reading_options import print_reading, reading_options
from registry.cli.results import print_run
from registry.cli.run_options import run_options, take_run_options
from registry.intake import ReadOptions
from registry.matching.table import MECHANISMS, check_options
from registry.model import Options, UsageError

_MECHANISMS = "\b\nMechanisms:\n" + "\n".join(
    f"  {row.name:12} {row.summary}" for row in MECHANISMS.values()
)


@click.command(epilog=_MECHANISMS)
@pool_option
@run_options
@format_option
def match(pool: str, mechanism: str, output_format: str, **options: Any) -> None:
    """Match a stored pool, and store the run.

    A run is a proposal: it changes nobody's status.

    \b
    Example:
      graft match --pool demo-kidney --mechanism optimal --policy uk
    """
    check_options(MECHANISMS[mechanism], Options(**options))
    run = connect().match(pool, mechanism, progress=progress_lines(), **options)
    print_run(run, output_format)


@click.command(epilog=_MECHANISMS)
@files_argument
@run_options
@reading_options
@format_option
def solve(files: tuple[str, ...], mechanism: str, output_format: str, **given: Any) -> None:
    """Match straight from files, with no database.

    \b
    Example:
      graft solve kidney.csv --mechanism priority
    """
    from registry.matching.solve import solve as solve_pool
    from registry.workflow.loading import read_files

    options = Options(**take_run_options(given))
    check_options(MECHANISMS[mechanism], options)
    if options.round is not None:
        raise UsageError("Only a stored pool has rounds. Leave out --round, or use graft match.")
    reading = read_files(files, options=ReadOptions(**given))
    print_reading(reading.receipt, reading.warnings)
    run = solve_pool(reading.pool, mechanism, options, progress_lines(), reading.edges)
    if output_format != "json":
        print_run(run, output_format)
        return
    print_json(run.to_json() | {"receipt": reading.receipt, "unread": reading.unread})
    for note in run.notes:
        say(f"Note: {note}")
