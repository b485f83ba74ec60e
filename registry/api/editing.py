"""Changing one person or one link. An actor with a hospital reaches only its own."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime

from registry.access.changes import own_changes
from registry.access.donors import donor_known_as, may_take_back, refusal_by
from registry.access.ids import refuse_namesakes
from registry.access.view import View
from registry.api.base import Connected
from registry.api.exchanging import dangers_seen
from registry.api.finding import patient_named, person_row, view_of
from registry.api.screening import screen
from registry.clinical.edges import build_edges
from registry.clinical.verdict import Judge
from registry.model import (
    ConflictError,
    Donor,
    ForbiddenError,
    Link,
    NotFoundError,
    Pair,
    Pool,
    StaleError,
    UsageError,
)
from registry.model.changes import Change, changes_between
from registry.model.people import OFFERED
from registry.model.pool import LISTED
from registry.model.run import CAUSES
from registry.model.text import reason_from, with_reason
from registry.store import finding, pools
from registry.store.database import Row, Transaction
from registry.store.edges import read_edges
from registry.store.identity import read_secret
from registry.workflow import editing
from registry.workflow.loading import read_rows

NEW = "new"
Values = Mapping[str, object]


class Editing(Connected):
    def put_pair(self, pool: str, id: str, values: Values, version: str | None = None) -> Row:
        """Add or change a pair, through the checks that a sheet's row gets.

        `values` go by column, and may hold one donor's columns too. An empty one clears its field.
        With the `version` that `person` gave, a pair that has changed since is refused; with
        `"new"`, one that exists. Returns the pair, with `changes`, `warnings` and `unsafe`.
        """
        return self._put(pool, "patient_id", id, values, version)

    def put_donor(self, pool: str, id: str, values: Values, version: str | None = None) -> Row:
        """As `put_pair`, for a donor. A new one is non-directed unless `patient_id` is given."""
        return self._put(pool, "donor_id", id, values, version)

    def put_link(self, pool: str, donor: str, patient: str, values: Values) -> Row:
        """State something of one transplant, by the columns of a table of links.

        Returns its `result` and `reason` as they now are, with `changes` and `unsafe`.
        """
        _require_columns(values)

        def change(view: View, ends: tuple[str, str]) -> Pool:
            if ends[0] not in view.donor_names:
                return _link_to_another(view, ends, values)
            row = {**values, "donor_id": view.donor_names[ends[0]], "patient_id": patient}
            return view.lift(read_rows(view.pool, links=[row]).pool)

        return self._change_link(pool, donor, patient, change, "edit")

    def decline(
        self, pool: str, donor: str, patient: str, cause: str, reason: str | None = None
    ) -> Row:
        """Turn a donor down for one patient, ahead of any offer. That is a blocked link."""
        if cause not in CAUSES:
            raise UsageError(
                f"There is no cause {cause!r}. Use one of {', '.join(CAUSES)}.", option="cause"
            )

        def change(view: View, ends: tuple[str, str]) -> Pool:
            why = with_reason(refusal_by(view.hospital, cause), reason_from(reason))
            return editing.with_block(view.whole, *ends, why)

        return self._change_link(pool, donor, patient, change, "decline")

    def record_crossmatch(
        self, pool: str, donor: str, patient: str, positive: bool, reason: str | None = None
    ) -> Row:
        """Record a physical crossmatch. A positive one blocks the transplant.

        A negative one settles a review that is about antibodies, and overrules no conflict.
        """
        if not isinstance(positive, bool):
            raise UsageError("A crossmatch is positive or not: True or False.", option="positive")

        def change(view: View, ends: tuple[str, str]) -> Pool:
            if positive:
                why = with_reason(refusal_by(view.hospital, "crossmatch"), reason_from(reason))
                pool, link = view.whole, view.whole.links.get(ends)
                if link and may_take_back(None, link):  # it must outlast the decline
                    pool = replace(pool, links={**pool.links, ends: link._replace(reason=why)})
                return editing.with_block(pool, *ends, why)
            why = with_reason(f"negative crossmatch of {_now()}", reason_from(reason))
            return editing.with_negative_crossmatch(view.whole, *ends, why)

        return self._change_link(pool, donor, patient, change, "crossmatch")

    def _put(self, pool: str, key: str, id: str, values: Values, version: str | None) -> Row:
        _require_columns(values)
        if values.get(key, id) != id:
            raise UsageError(f"An edit cannot change {key}. Rename them instead.", option=key)
        row, is_pair = {**values, key: id}, key == "patient_id"
        pairs, donors = [
            [str(row[it]).strip()] if row.get(it) else [] for it in ("patient_id", "donor_id")
        ]

        def work(transaction: Transaction) -> Row:
            pools.lock_pool(transaction, pool)
            part = finding.read_named_or_formerly(transaction, pool, pairs, donors)
            view = View(part.pool, transaction.actor)
            _check_version(view.pool, is_pair, id, version)
            if version == NEW and is_pair and donors:  # or another's donor would be overwritten
                _check_version(view.pool, False, donors[0], NEW)
            seen = view.pool_to_change
            reading = read_rows(seen, pairs=[row]) if is_pair else read_rows(seen, donors=[row])
            _refuse_left_out(seen, reading.pool, pairs, donors)
            lifted = replace(reading, pool=view.lift(reading.pool))
            reading, _ = screen(transaction, part.pool, lifted, "none")
            changes = _save_household(transaction, part, reading.pool)
            now = View(reading.pool, transaction.actor)
            people = now.pool.pairs if is_pair else now.pool.donors
            said = (*reading.warnings, *reading.left_alone)
            return (
                person_row(now.pool, people[id.strip()])
                | {"warnings": list(map(now.in_its_words, said))}
                | _aftermath(transaction, now, changes)
            )

        return self._database.write(work)

    def _change_link(
        self,
        pool: str,
        donor: str,
        patient: str,
        change: Callable[[View, tuple[str, str]], Pool],
        cause: str,
    ) -> Row:
        def work(transaction: Transaction) -> Row:
            pools.lock_pool(transaction, pool)
            named = view_of(transaction, pool, patient, donor)
            to = patient_named(named, patient)
            linked = finding.donors_linked_to(transaction, pool, to)
            giver = donor_known_as(named, read_secret(transaction), donor, to, linked)
            part = pools.read_households(transaction, pool, [to], [giver])
            changed = change(View(part.pool, transaction.actor), (giver, to))
            changes = changes_between(part.pool, changed)
            pools.write_pool(transaction, part, changed, build_edges(changed), changes, cause)
            now, verdict = View(changed, transaction.actor), Judge(changed).verdict(giver, to)
            reason = (
                verdict.reason if giver in now.donor_names else verdict.reason.partition(":")[0]
            )
            row = {"donor": donor, "patient": patient, "result": verdict.result, "reason": reason}
            return row | _aftermath(transaction, now, changes)

        return self._database.write(work)


def _now() -> str:
    """A second crossmatch needs another reason than the first, to renew its override."""
    return datetime.now(UTC).isoformat(sep=" ", timespec="seconds").replace(":", ".")[:19]


def _require_columns(values: object) -> None:
    if not isinstance(values, Mapping) or not all(isinstance(key, str) for key in values):
        raise UsageError("Give the values by the names of their columns.", option="values")


def _check_version(pool: Pool, is_pair: bool, id: str, version: str | None) -> None:
    kind = "pair" if is_pair else "donor"
    person = (pool.pairs if is_pair else pool.donors).get(id.strip())
    if version == NEW and person is not None:
        raise ConflictError(
            f"Pool {pool.name!r} has a {kind} {id} already. Use another id.",
            option="patient_id" if is_pair else "donor_id",
        )
    if version in (None, NEW):
        return
    if person is None:
        raise NotFoundError(f"Pool {pool.name!r} has no {kind} {id!r}.", option="id")
    if person_row(pool, person)["version"] != version:
        raise StaleError(
            f"The {kind} {id} has changed since you read it, so nothing was saved. "
            "Look at it again, and repeat your change.",
            option="version",
        )


def _refuse_left_out(before: Pool, after: Pool, pairs: list[str], donors: list[str]) -> None:
    """A sheet's row under an id that was given up is passed over. An edit has no other row."""
    for kind, option, ids, known in (
        ("pair", "patient_id", pairs, after.pairs),
        ("donor", "donor_id", donors, after.donors),
    ):
        for id in ids:
            if id not in known and (became := before.what_became_of(kind, id)):
                raise ConflictError(
                    f"The {kind} {id} {became}, so nothing was saved. If this is someone new, "
                    "give them another id.",
                    option=option,
                )


def _link_to_another(view: View, ends: tuple[str, str], values: Values) -> Pool:
    """A hospital may rank another's donor, and take back its own decline."""
    link, whole = view.whole.links.get(ends), view.whole
    lifts = "compatible" in values and values["compatible"] in (None, "")
    if values.keys() - {"rank", "compatible"} or (
        "compatible" in values and not (lifts and may_take_back(view.hospital, link))
    ):
        raise ForbiddenError(
            "Of another hospital's donor, you can give a rank, or empty compatible to take back "
            "your own decline. Ask the programme for anything else.",
            option="values",
        )
    link = link or Link(*ends)
    if lifts:
        link = link._replace(
            compatible=True if whole.compatibility == LISTED else None, reason=None
        )
    if "rank" in values:
        # Read on two blank people, so that no message can be about the donor's household.
        blank = Pool.of(whole.name, [Pair("patient")], [Donor("donor")], compatibility=LISTED)
        row = {"donor_id": "donor", "patient_id": "patient", "rank": values["rank"]}
        link = link._replace(rank=read_rows(blank, links=[row]).pool.links["donor", "patient"].rank)
    return replace(whole, links={**whole.links, ends: link})


def _save_household(transaction: Transaction, part: pools.Stored, changed: Pool) -> list[Change]:
    changes = changes_between(part.pool, changed)
    if not editing.moves_edges(changes):
        pools.write_pool(transaction, part, changed, build_edges(changed), changes, "edit")
        return changes
    people = pools.read_people(transaction, changed.name)
    if any(change.kind == "pool" for change in changes):  # as with the pool's first antibodies
        pairs, donors = {*people.pairs, *changed.pairs}, {*people.donors, *changed.donors}
    else:
        pairs, donors = ({it.id for it in changes if it.kind == of} for of in ("pair", "donor"))
    stored = pools.Stored(*read_edges(transaction, people, around=(pairs, donors)), part.revision)
    links = {k: v for k, v in changed.links.items() if k[0] in donors or k[1] in pairs}
    whole = editing.laid_over(stored.pool, replace(changed, links=links))
    whole = editing.with_overrides_checked(stored.pool, whole)
    changes = changes_between(stored.pool, whole)
    refuse_namesakes(whole)
    edges = editing.edges_around(whole, pairs, donors)
    pools.write_pool(transaction, stored, whole, edges, changes, "edit")
    return changes


def _aftermath(transaction: Transaction, view: View, changes: list[Change]) -> Row:
    """What changed, and the offers of these households that are now unsafe."""
    seen = changes if view.hospital is None else own_changes(view, changes)
    on_offer = any(person.status == OFFERED for person in view.whole.everyone())
    dangers = dangers_seen(transaction, view) if on_offer else ()
    return {"changes": [it.to_json() for it in seen], "unsafe": [it[2] for it in dangers]}
