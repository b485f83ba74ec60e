"""Exchanges with their people's hospitals and blood groups, as a page draws them."""

import re
from collections.abc import Iterable

from registry.access.donors import is_positive_crossmatch
from registry.access.rules import SHOWN_OF_A_DONOR
from registry.api.exchanging import as_of_today, read_part, run_id
from registry.api.runs import Runs
from registry.clinical.liver import lobe_volumes
from registry.model import Exchange, Link, Pool, Run, Transplant
from registry.model.ids import natural_order
from registry.model.run import PROPOSED
from registry.reports.overview import compare
from registry.store import finding, pools, runs
from registry.store.database import Row, Transaction

# How `record_crossmatch` begins a link's reason.
_NEGATIVE = re.compile(r"negative crossmatch of (\d{4}-\d\d-\d\d)")
Crossmatches = dict[tuple[str, str], Row | None]


class Listing(Runs):
    def exchanges(self, run: Run | str) -> list[Row]:
        """A run's exchanges, each with its `hospitals` and more on each transplant's two people.

        A transplant's `crossmatch` is the physical one: its `result`, the day that a negative one
        was recorded `on`, and whether it is `stale` since the data changed.
        """
        id = run_id(run)
        pool = self._database.read(lambda it: runs.pool_of(it, id))
        return pools.read_consistent(self._database, pool, lambda it: _read(it, id, offered=False))

    def offers(self, pool: str) -> list[Row]:
        """As `exchanges`, for every exchange of a pool that has been offered, oldest first."""

        def read(transaction: Transaction) -> list[Row]:
            ids = finding.offered_runs(transaction, pool)
            return [row for id in ids for row in _read(transaction, id, offered=True)]

        return pools.read_consistent(self._database, pool, read)

    def compare(self, run: Run | str, other: Run | str) -> list[Row]:
        """Each `patient` whom two runs treat differently, with their donor in the `first` and in
        the `second`."""
        return compare(self.show(run), self.show(other))


def _read(transaction: Transaction, id: str, offered: bool) -> list[Row]:
    run = as_of_today(transaction, runs.read_run(transaction, id))
    people = read_part(transaction, run.pool, run.exchanges, with_edges=False).pool
    links = finding.crossmatched_links(transaction, run.pool, people.pairs)
    rows = exchange_rows(run, people, links)
    return [it for it in rows if not (offered and it["status"] == PROPOSED)]


def exchange_rows(
    run: Run, people: Pool, links: Iterable[Link], own: str | None = None
) -> list[Row]:
    tested = {(it.donor_id, it.patient_id): _crossmatch(it) for it in links if it.reason}
    return [_exchange_row(run, exchange, people, tested, own) for exchange in run.exchanges]


def _crossmatch(link: Link) -> Row | None:
    """Without the rest of the reason, which may be a note on the donor."""
    if link.compatible is False:
        positive = is_positive_crossmatch(link)
        return {"result": "positive", "on": None, "stale": False} if positive else None
    negative = _NEGATIVE.match(link.reason or "")
    return {"result": "negative", "on": negative[1], "stale": link.stale} if negative else None


def _exchange_row(
    run: Run, exchange: Exchange, people: Pool, tested: Crossmatches, own: str | None
) -> Row:
    transplants: list[Row] = [
        _transplant_row(it, people, own) | {"crossmatch": tested.get((it.donor, it.patient))}
        for it in exchange.transplants
    ]
    named = (row[f"{end}_hospital"] for row in transplants for end in ("donor", "patient"))
    return (
        {"run": run.id, "reply_by": None, "replies": [], "dangers": []}
        | exchange.to_json()
        | {"transplants": transplants, "hospitals": natural_order(set(filter(None, named)))}
    )


def _transplant_row(transplant: Transplant, people: Pool, own: str | None) -> Row:
    """Someone who was deleted by hand has only an id."""
    donor, patient = people.donors.get(transplant.donor), people.pairs.get(transplant.patient)
    donor_hospital, patient_hospital = donor and donor.hospital, patient and patient.hospital
    return (
        {"status": transplant.status}
        | transplant.to_json()
        | {
            "donor_hospital": donor_hospital,
            "patient_hospital": patient_hospital,
            **{name: donor and getattr(donor, name) for name in SHOWN_OF_A_DONOR},
            "graft_ml": donor and lobe_volumes(donor).get(transplant.lobe or ""),
            "patient_blood": patient and patient.patient_blood,
            "donor_pair": donor and (donor.patient_id or donor.bridged_from),
            "own_donor": own in (None, donor_hospital),
            "own_patient": own in (None, patient_hospital),
        }
    )
