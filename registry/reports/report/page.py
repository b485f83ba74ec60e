"""The report as one HTML page, with no script and nothing to fetch."""

import re
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from registry.model import Donor, Exchange, Pair, Pool, Transplant
from registry.model.details import OptimalDetails
from registry.model.mechanisms import details_of, mechanism_named
from registry.model.run import CHAIN, CYCLE
from registry.reports.report.content import RunReport
from registry.reports.summary import state_in_words
from registry.reports.tables import Table, cell_text

_CAPTIONS = {
    "Objectives": "For the whole pool. No plan tied on the earlier objectives can beat a bound.",
    "Lottery odds": "Each pair's exact chance of a transplant, before the draw.",
    "Steps": "A committed pair gets one of its best partners; its own id means a direct "
    "transplant. A transformed pair may go on to give a right lobe.",
    "Credits": "Hospitals in the order of their turns, with their balances before and after.",
    "Credit movements": "These are booked when the run is offered.",
    "Hospitals": "Each hospital's matched pairs, beside the most that it could match by itself.",
}


class Lane(NamedTuple):
    """One line of a drawing: a pair, or an end of a chain. `target` is where its donor gives."""

    hospital: str | None
    donor: Donor | None
    pair: Pair | None
    transplant: Transplant | None
    target: int | None


def render(report: RunReport) -> str:
    objectives = details_of(report.run, OptimalDetails)
    # A projected exchange may lack some of its transplants, and cannot be drawn.
    drawn = () if report.projected else report.run.exchanges
    return _template().render(
        report=report,
        run=report.run,
        about=report.about(),
        figures=[(n, _singular(it) if n == 1 else it) for it, n in report.figures().items()],
        mechanism=mechanism_named(report.run.mechanism),
        proven_best=bool(objectives and objectives["proven"]),
        captions=_CAPTIONS,
        drawings=[(it, _title(it), _lanes(it, report.pool)) for it in drawn],
    )


def _lanes(exchange: Exchange, pool: Pool) -> list[Lane]:
    transplants, drawn = exchange.transplants, []
    for at, transplant in enumerate(transplants):
        donor = pool.donors[transplant.donor]
        pair = None if donor.patient_id is None else pool.pairs[donor.patient_id]
        target = at + 1 if exchange.kind == CHAIN else (at + 1) % len(transplants)
        drawn.append(Lane((pair or donor).hospital, donor, pair, transplant, target))
    if exchange.kind == CHAIN:
        last = pool.pairs[transplants[-1].patient]
        closing = pool.donors.get(exchange.closing_donor or "")
        drawn.append(Lane(last.hospital, closing, last, None, None))
    return drawn


def _singular(label: str) -> str:
    return re.sub(r"s\b", "", label)


def _title(exchange: Exchange) -> str:
    size = len(exchange.transplants)
    if exchange.kind == CYCLE:
        return {2: "Two-way swap", 3: "Three-way swap"}.get(size, f"Cycle of {size} pairs")
    if exchange.kind == CHAIN:
        return f"Chain to {size} patient{'s' * (size > 1)}"
    return "Direct transplant"


def _filled_columns(table: Table) -> list[tuple[int, str, bool]]:
    """Each column that is not blank: its index, its heading, and whether it holds numbers."""
    columns = []
    for at, name in enumerate(table.header):
        kinds = {type(row[at]) for row in table.rows if row[at] not in (None, "")}
        if kinds:
            heading = name.replace("_", " ").capitalize()
            columns.append((at, heading, kinds <= {int, float}))
    return columns


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(text=cell_text, filled_columns=_filled_columns, state=state_in_words)
    return environment.get_template("page.html")
