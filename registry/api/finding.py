"""Looking at a few people of a pool. An actor with a hospital finds only its own."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

from registry.access.donors import possible_donors
from registry.access.ids import short_id
from registry.access.view import View
from registry.api.base import Connected
from registry.clinical.verdict import CLEAR, REVIEW, Judge
from registry.model import NotFoundError, Pair, Pool, UsageError
from registry.model.ids import natural_key
from registry.model.people import ACTIVE, Person
from registry.model.records import json_of
from registry.reports.overview import overview
from registry.store import finding, pools
from registry.store.database import Row, Transaction
from registry.store.edges import read_edges
from registry.store.identity import read_secret
from registry.workflow.holding import held_rows
from registry.workflow.offers import blood_in_doubt


@dataclass(frozen=True)
class Page:
    """Some of the rows that a search found, and how many it found in all."""

    rows: list[Row]
    total: int

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


class Finding(Connected):
    def describe(self, pool: str) -> Row:
        """A pool's name, organ, compatibility, hospitals and revision."""
        return self._database.read(lambda it: finding.describe_pool(it, pool))

    def layout(self, pool: str) -> str:
        """The answers that say how a pool's sheets are read, as TOML."""
        return self._database.read(lambda it: view_of(it, pool).pool.layout)

    def overview(self, pool: str) -> Row:
        """Counts by status, and of those who wait by blood group, cPRA and waiting time."""

        def read(transaction: Transaction) -> Pool:
            return View(pools.read_people(transaction, pool), transaction.actor).pool

        return overview(pools.read_consistent(self._database, pool, read), date.today())

    def person(self, pool: str, id: str) -> Row:
        """A pair with its donors, or `donor:ID`, and the `version` that an edit must name.

        If changes to their household wait for `confirm`, `held` lists them.
        """
        seen = pools.read_consistent(self._database, pool, lambda it: view_of(it, pool, id)).pool
        row, held = person_row(seen, seen.person(id)), held_rows(seen, seen.held)
        return row | ({"held": held} if held else {})

    def find_people(
        self,
        pool: str,
        kind: str = "pairs",
        *,
        search: str | None = None,
        status: str | None = None,
        hospital: str | None = None,
        blood: str | None = None,
        limit: int = 50,
        offset: int = 0,
    ) -> Page:
        """A page of `pairs` or `donors`, in the order of their ids. `search` is part of an id."""
        if kind not in ("pairs", "donors"):
            raise UsageError(f"A pool has pairs and donors, not {kind!r}.", option="kind")
        if min(limit, offset) < 0:
            raise UsageError("A limit or an offset cannot be negative.", option="limit")
        wanted = (search or "").strip().casefold()

        def read(transaction: Transaction) -> Page:
            own = transaction.actor.hospital
            if own is not None and (hospital or own) != own:
                return Page([], 0)
            ids, short = finding.find_ids(
                transaction, pool, kind, status or None, own or hospital or None, blood or None
            )
            names = {short_id(id, short.get(id), own): id for id in ids}
            found = sorted((it for it in names if wanted in it.casefold()), key=natural_key)
            shown = found[offset : offset + limit]
            page = [names[name] for name in shown]
            pairs, donors = (page, []) if kind == "pairs" else ([], page)
            part = pools.read_households(transaction, pool, pairs, donors, with_edges=False).pool
            seen = View(part, transaction.actor).pool
            people = seen.pairs if kind == "pairs" else seen.donors
            return Page([person_row(seen, people[it]) for it in shown if it in people], len(found))

        return pools.read_consistent(self._database, pool, read)

    def possible_donors(self, pool: str, patient: str) -> list[Row]:
        """The donors in play who fit a patient or need review, and those who were declined.

        A hospital sees another's donor under an alias that differs for each patient.
        """
        return pools.read_consistent(self._database, pool, lambda it: _fits(it, pool, patient))[2]

    def why_no_match(self, pool: str, pair: str) -> list[str]:
        """What stands between a patient and a transplant today, whatever any run proposed."""
        view, patient, rows = pools.read_consistent(
            self._database, pool, lambda it: _fits(it, pool, pair)
        )
        seen = view.pool
        return _why_no_match(seen, seen.pairs[view.pair_names[patient]], rows)


def view_of(transaction: Transaction, pool: str, *typed: str, with_edges: bool = False) -> View:
    """The actor's view of the households that these ids may mean."""
    donors = [*typed, *(id.removeprefix("donor:") for id in typed)]
    part = finding.read_named(transaction, pool, typed, donors, with_edges)
    return View(part.pool, transaction.actor)


def patient_named(view: View, name: str) -> str:
    if name not in view.pair_ids:
        raise NotFoundError(
            f"Pool {view.whole.name!r} has no pair {name!r}. "
            "Ids are text, so case and leading zeros count.",
            option="patient",
        )
    return view.pair_ids[name]


def person_row(pool: Pool, person: Person) -> Row:
    """A pair's version covers its donors, since one edit can change both."""
    row = json_of(person)
    if isinstance(person, Pair):
        row["donors"] = [person_row(pool, donor) for donor in pool.donors_of[person.id]]
    # A whole number may be stored as an integer or as a float.
    content = {key: float(it) if type(it) is int else it for key, it in row.items()}
    if "donors" in row:
        content["donors"] = [donor["version"] for donor in row["donors"]]
    return row | {"version": hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]}


def _fits(transaction: Transaction, pool: str, name: str) -> tuple[View, str, list[Row]]:
    patient = patient_named(view_of(transaction, pool, name), name)
    donors = finding.donors_linked_to(transaction, pool, patient)
    part = pools.read_households(transaction, pool, [patient], donors, with_edges=False).pool
    around = (patient,), ()
    part, _ = read_edges(transaction, part, around=around)
    view = View(part, transaction.actor)
    rows = possible_donors(view, Judge(part), read_secret(transaction), patient, donors)
    return view, patient, rows


def _why_no_match(pool: Pool, pair: Pair, fits: list[Row]) -> list[str]:
    """Who would take this pair's donor is left out: that turns on others' antibodies."""
    donors, judge = pool.donors_of[pair.id], Judge(pool)
    if pair.status != ACTIVE:
        return [f"{pair.id} is {pair.status}, so runs leave them out."]
    household: list[Person] = [pair, *donors]
    said = list(filter(None, (blood_in_doubt(pool, it) for it in household)))
    if pair.orphan:
        said.append(f"The donor of {pair.id} has given, so they wait for the end of a chain.")
    elif not any(donor.status == ACTIVE for donor in donors):
        said.append(f"{pair.id} has no active donor, so runs leave them out.")
    for donor in (it for it in donors if it.status == ACTIVE):
        verdict = judge.verdict(donor.id, pair.id)
        said.append(f"Their own donor {donor.id}: {verdict.result} ({verdict.reason}).")
    own = {donor.id for donor in donors}
    results = Counter(row["result"] for row in fits if row["donor"] not in own)
    said.append(f"Other donors in play who fit: {results.pop(CLEAR, 0) or 'none'}.")
    if review := results.pop(REVIEW, 0):
        said.append(f"Donors who may fit, once a laboratory has reviewed them: {review}.")
    if results:
        said.append(f"Donors who were declined: {results.total()}.")
    if not pair.orphan:
        said.append("For an exchange, one of their own donors must also fit another patient.")
    return said
