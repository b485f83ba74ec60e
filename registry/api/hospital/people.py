"""A hospital's own people, their records, and its loads."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, Unpack

from registry.access.changes import own_changes, own_entry
from registry.access.rules import allowed
from registry.access.view import View
from registry.api.exchanging import dangers_seen
from registry.api.finding import view_of
from registry.api.hospital.base import own_words, pool_wide_id
from registry.api.hospital.exchanges import OwnExchanges
from registry.api.operations import Operations
from registry.api.pools import Update, holding_for, load_cause, pair_rows, people_rows
from registry.api.screening import Hold
from registry.clinical.edges import build_edges
from registry.intake.options import ReadKeywords, ReadOptions
from registry.model import Pool
from registry.model.changes import Change
from registry.model.people import ACTIVE, kind_of
from registry.store import history, pools
from registry.store.database import Row, Transaction
from registry.workflow import alerts, holding
from registry.workflow.confirming import confirmed
from registry.workflow.editing import with_overrides_checked
from registry.workflow.exchanges import title
from registry.workflow.loading import Files, Reading, prepare, read_files

# The alerts that need the whole pool to be found, and that name only the hospital's own people.
_FOUND_IN_THE_WHOLE = ("late-reply", "same-key", "deleted")


class OwnPeople(OwnExchanges):
    def pools(self) -> list[Row]:
        rows = self._whole.pools()
        return [self._counted(it) for it in rows if allowed(self._actor, "pools", it["name"])]

    def _counted(self, row: Row) -> Row:
        own = self.people(row["name"])
        return {key: row[key] for key in ("name", "organ", "compatibility")} | {
            "pairs": len(own.pairs),
            "active_pairs": len(own.in_play().pairs),
            "donors": len(own.donors),
            "non_directed": sum(it.status == ACTIVE for it in own.donors_of[None]),
            "runs": len(self.runs(row["name"])),
            "revision": None,
        }

    def describe(self, pool: str) -> Row:
        return self._whole.describe(pool) | {"hospitals": [self._hospital], "revision": None}

    def settings(self, pool: str) -> dict[str, Any]:
        return self._whole.settings(pool)

    def pool(self, name: str) -> Pool:
        return View(self._whole.pool(name), self._actor).pool

    def people(self, name: str) -> Pool:
        return self._view_of_people(name).pool

    def pairs(self, pool: str) -> list[Row]:
        return pair_rows(self.people(pool))

    def donors(self, pool: str) -> list[Row]:
        return people_rows(self.people(pool).donors)

    def export(
        self, pool: str, file: str | PathLike[str] | BinaryIO, format: str | None = None
    ) -> list[Path]:
        from registry.reports.export import export_pool

        return export_pool(self.pool(pool), file, format)

    def held(self, pool: str) -> list[Row]:
        own = self.people(pool)
        return holding.held_rows(own, own.held)

    def ledger(self, pool: str) -> list[Row]:
        return [row for row in self._whole.ledger(pool) if row["hospital"] == self._hospital]

    def history(self, pool: str, id: str | None = None) -> list[Row]:
        def read(_: Operations, transaction: Transaction) -> list[Row]:
            if id is None:
                view = View(pools.read_people(transaction, pool), self._actor)
                people = [("pair", it) for it in view.pair_names]
                people += [("donor", it) for it in view.donor_names]
                events = history.events_of_people(transaction, pool, people)
            else:
                person = view_of(transaction, pool, id).person(id)
                events = history.events_of_people(transaction, pool, [(kind_of(person), person.id)])
                keys = (key for event in events for key in event.as_change().after)
                others = {key.split(" ", 2)[2] for key in keys if key.startswith("link ")}
                view = view_of(transaction, pool, id, *others)
            return list(filter(None, (own_entry(view, event) for event in events)))

        return self._read(pool, read)

    def alerts(self, pool: str) -> list[Row]:
        def read(whole: Operations, transaction: Transaction) -> list[Row]:
            view = View(pools.read_people(transaction, pool), self._actor)
            every = whole.alerts(pool)
            found = [
                dict.fromkeys(alerts.COLUMNS)
                | {"level": alerts.DANGER, "kind": "unsafe", "about": title(run, it).lower()}
                | {"text": text, "run": run.id, "exchange": it.number}
                for run, it, text in dangers_seen(transaction, view)
            ]
            found += [
                {
                    key: view.in_its_words(it) if isinstance(it, str) else it
                    for key, it in row.items()
                }
                for row in every
                if row["kind"] in _FOUND_IN_THE_WHOLE and row["hospitals"] == [self._hospital]
            ]
            found += alerts.alerts(view.pool, [], {}, {}, date.today())
            found.sort(key=lambda row: row["level"] != alerts.DANGER)
            return [row | {"hospitals": [self._hospital]} for row in found]

        return self._read(pool, read)

    def load(
        self,
        files: Files,
        pool: str,
        *,
        dry_run: bool = False,
        confirm: bool = False,
        **options: Unpack[ReadKeywords],
    ) -> Update:
        self._require_itself(options.pop("hospital", None))
        how = ReadOptions(**options)
        how = replace(how, hospital=self._hospital) if how.replace else how
        prepared = prepare(files, how)
        return self._update(
            pool,
            lambda own: read_files(prepared, pool, how, own),
            load_cause(prepared),
            dry_run,
            holding_for(confirm, how),
        )

    def confirm(self, pool: str, id: str, discard: bool = False) -> Update:
        cause = "discard" if discard else "confirm"
        return self._update(pool, lambda own: confirmed(own, id, discard), cause)

    def _update(
        self,
        pool: str,
        change: Callable[[Pool], Reading],
        cause: str,
        dry_run: bool = False,
        hold: Hold = "none",
    ) -> Update:
        def produce(stored: Pool | None) -> Reading:
            assert stored is not None
            view = View(stored, self._actor)
            reading = change(view.pool_to_change)
            lifted = with_overrides_checked(stored, view.lift(reading.pool))
            return replace(reading, pool=lifted, edges=build_edges(lifted))

        def work(whole: Operations, transaction: Transaction) -> Update:
            update = whole._update(pool, produce, cause, dry_run=dry_run, hold=hold)
            view = View(update.pool, self._actor)
            asked = {(it["kind"], view.in_its_words(it["id"]), it["field"]) for it in update.held}
            held = [it for it in view.pool.held if (it.kind, it.id, it.field) in asked]
            return replace(
                update,
                pool=view.pool,
                edges=len(build_edges(view.pool)),
                changes=own_changes(view, update.changes),
                warnings=tuple(map(view.in_its_words, update.warnings)),
                unsafe=tuple(it[2] for it in dangers_seen(transaction, view))
                if update.unsafe
                else (),
                held=tuple(holding.held_rows(view.pool, held)),
            )

        return (self._read if dry_run else self._write)(pool, work)

    def set_status(
        self, pool: str, id: str, status: str, reason: str | None = None
    ) -> tuple[Change, ...]:
        def work(whole: Operations, transaction: Transaction) -> tuple[Change, ...]:
            view = view_of(transaction, pool, id)
            own = pool_wide_id(view, id)
            with own_words(view):
                changes = whole.set_status(pool, own, status, reason)
            touched = view_of(transaction, pool, *(change.id for change in changes))
            return own_changes(touched, changes)

        return self._write(pool, work)

    def confirm_round(
        self, pool: str, name: str, hospital: str | None = None, leave_out: Iterable[str] = ()
    ) -> Row:
        self._require_itself(hospital)
        typed = [leave_out] if isinstance(leave_out, str) else list(leave_out)

        def work(whole: Operations, transaction: Transaction) -> Row:
            view = view_of(transaction, pool, *typed)
            ids = [pool_wide_id(view, id) for id in typed]
            return whole.confirm_round(pool, name, self._hospital, ids)

        return self._write(pool, work)
