"""Loading pools, and looking at them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, Unpack

from registry.access.ids import refuse_namesakes
from registry.api.base import Connected
from registry.api.exchanging import holders_of
from registry.api.screening import Hold, screen
from registry.clinical.edges import build_edges
from registry.clinical.overrides import stamp_overrides
from registry.clinical.validate import validate, warnings
from registry.intake import ReadOptions
from registry.model import ConflictError, Donor, Pair, Pool
from registry.model.changes import Change, changes_between
from registry.model.ids import natural_order
from registry.model.pool import DERIVED, KIDNEY
from registry.model.records import json_of
from registry.store import pools, runs
from registry.store.capacity import require_room
from registry.store.database import Row, Transaction
from registry.store.edges import read_links
from registry.workflow.dangers import unsafe_offers
from registry.workflow.loading import (
    Files,
    Prepared,
    Question,
    Reading,
    ReadKeywords,
    check_pool_name,
    prepare,
    read_files,
)


@dataclass(frozen=True)
class Update:
    """What a load or a change of settings did, or in a dry run would do.

    `unsafe` names transplants on offer that the new data no longer allow: someone must act on
    them. `held` has the changes that it asked for and that wait for `confirm`.
    """

    pool: Pool
    edges: int
    changes: tuple[Change, ...]
    columns: tuple[Row, ...]
    warnings: tuple[str, ...]
    left_alone: tuple[str, ...]
    unsafe: tuple[str, ...]
    held: tuple[Row, ...] = ()
    dry_run: bool = False
    receipt: tuple[str, ...] = ()
    unread: tuple[Row, ...] = ()
    questions: tuple[Question, ...] = ()

    def to_json(self) -> dict[str, Any]:
        pool = self.pool
        lists = ("columns", "warnings", "left_alone", "unsafe", "held", "receipt", "unread")
        return {
            "pool": pool.name,
            "organ": pool.organ,
            "compatibility": pool.compatibility,
            "pairs": len(pool.pairs),
            "donors": len(pool.donors),
            "edges": self.edges,
            "dry_run": self.dry_run,
            "changes": [change.to_json() for change in self.changes],
            **{name: list(getattr(self, name)) for name in lists},
            "questions": [question.to_json() for question in self.questions],
        }


class Pools(Connected):
    def load(
        self,
        files: Files,
        pool: str,
        *,
        dry_run: bool = False,
        confirm: bool = False,
        **options: Unpack[ReadKeywords],
    ) -> Update:
        """Add or update people by id, all or nothing. `options` are the fields of ReadOptions.

        A risky change back to an old value is held, unless `confirm` is set.
        """
        how = ReadOptions(**options)
        prepared = prepare(files, how)
        return self._update(
            pool,
            lambda stored: read_files(prepared, pool, how, stored),
            load_cause(prepared),
            dry_run=dry_run,
            may_be_new=True,
            hold=holding_for(confirm, how),
        )

    def create_pool(self, name: str, organ: str = KIDNEY, compatibility: str = DERIVED) -> Update:
        """An empty pool, for hospitals to fill."""
        ReadOptions(organ=organ, compatibility=compatibility)
        check_pool_name(name)

        def create(stored: Pool | None) -> Reading:
            if stored is not None:
                raise ConflictError(f"There is a pool {name!r} already.", option="name")
            empty = stamp_overrides(Pool(name, organ, compatibility), None)
            return Reading(empty, build_edges(empty))

        return self._update(name, create, "create", may_be_new=True)

    def settings(self, pool: str) -> dict[str, Any]:
        """A pool's thresholds and score rule."""
        nobody = self._database.read(lambda it: pools.read_households(it, pool, (), (), False))
        return nobody.pool.settings.shown()

    def change_settings(self, pool: str, values: Mapping[str, object]) -> Update:
        """Change thresholds or the score rule, and rebuild the edges, even if `values` is empty."""

        def change(stored: Pool | None) -> Reading:
            assert stored is not None
            changed = replace(stored, settings=stored.settings.with_values(values))
            validate(changed, stored=stored)
            edges = build_edges(changed)
            return Reading(changed, edges, warnings=tuple(warnings(changed, edges)))

        return self._update(pool, change, "settings")

    def pools(self) -> list[Row]:
        """A row for each pool, with how many people and runs it has."""
        return self._database.read(lambda transaction: transaction.run("store/list-pools"))

    def pool(self, name: str) -> Pool:
        """The whole of a stored pool, as it is now."""
        return pools.read_consistent(
            self._database, name, lambda it: read_links(it, pools.read_people(it, name))
        )

    def people(self, name: str) -> Pool:
        """A stored pool without its links, which is quicker to read."""
        return pools.read_consistent(self._database, name, lambda it: pools.read_people(it, name))

    def pairs(self, pool: str) -> list[Row]:
        """A row for each pair, with the ids of its donors."""
        return pair_rows(self.people(pool))

    def donors(self, pool: str) -> list[Row]:
        """A row for each donor."""
        return people_rows(self.people(pool).donors)

    def export(
        self, pool: str, file: str | PathLike[str] | BinaryIO, format: str | None = None
    ) -> list[Path]:
        """Write a pool, in `format` or else in the one that the file's ending names.

        Returns the files written.
        """
        from registry.reports.export import export_pool

        return export_pool(self.pool(pool), file, format)

    def _update(
        self,
        name: str,
        produce: Callable[[Pool | None], Reading],
        cause: str,
        dry_run: bool = False,
        may_be_new: bool = False,
        hold: Hold = "none",
    ) -> Update:
        def work(transaction: Transaction) -> Update:
            if dry_run:
                exists = pools.revision_of(transaction, name) is not None
            else:
                exists = pools.lock_pool(transaction, name, may_be_new)
            stored = pools.read_pool(transaction, name) if exists else None
            before = stored.pool if stored else None
            asked = produce(before)
            # Before anything is held: a row that is meant for a namesake must not wait either.
            refuse_namesakes(asked.pool)
            new, held = screen(transaction, before, asked, hold)
            changes = changes_between(before, new.pool)
            live = runs.live_runs(transaction, name)
            holders = holders_of(transaction, new.pool) if live else {}
            unsafe = tuple(unsafe_offers(new.pool, live, holders))
            require_room(self._database, stored, new.pool, new.edges, changes)
            if not dry_run:
                pools.write_pool(transaction, stored, new.pool, new.edges, changes, cause)
            return Update(
                new.pool,
                len(new.edges),
                tuple(changes),
                new.columns,
                new.warnings,
                new.left_alone,
                unsafe,
                tuple(held),
                dry_run,
                new.receipt,
                new.unread,
                new.questions,
            )

        if dry_run:
            return pools.read_consistent(self._database, name, work, may_be_new)
        return self._database.write(work)


def load_cause(files: Prepared) -> str:
    return " ".join(["load", *files.names])


def holding_for(confirm: bool, options: ReadOptions) -> Hold:
    return "none" if confirm else "all" if options.strict else "old"


def pair_rows(pool: Pool) -> list[Row]:
    """`donors` keeps the place among the columns that it had in the first release."""
    names = list(Pair.__dataclass_fields__)
    places = dict.fromkeys([*names[: names.index("counted_in") + 1], "donors"])
    return [
        places | row | {"donors": [donor.id for donor in pool.donors_of[row["id"]]]}
        for row in people_rows(pool.pairs)
    ]


def people_rows(people: Mapping[str, Pair] | Mapping[str, Donor]) -> list[Row]:
    return [json_of(people[id]) for id in natural_order(people)]
