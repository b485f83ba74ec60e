"""Rounds: before a match, each hospital confirms who of its people is ready."""

from collections.abc import Iterable
from datetime import date

from registry.access.ids import short_id
from registry.api.base import Connected
from registry.api.exchanging import day_from
from registry.model import ConflictError, UsageError
from registry.model.changes import Change
from registry.model.ids import natural_order
from registry.model.people import Pair
from registry.store import finding, pools, rounds
from registry.store.database import Row, Transaction
from registry.workflow.rounds import CLOSED, OPEN, check_name, to_confirm


class Rounds(Connected):
    def rounds(self, pool: str) -> list[Row]:
        """A pool's rounds, oldest first: who has `confirmed`, and who is `waiting` or was `late`.

        `people` counts the pairs and non-directed donors who are confirmed. While a round is open,
        `left_out` has the active ones whose hospital has confirmed without them.
        """
        return pools.read_consistent(self._database, pool, lambda it: _rows(it, pool))

    def open_round(self, pool: str, name: str, confirm_by: date | str) -> Row:
        """Ask each hospital to confirm its people by a date."""
        check_name(name)
        if (day := day_from(confirm_by, "confirm_by")) is None:
            raise UsageError("A round needs a date to confirm by.", option="confirm_by")

        def work(transaction: Transaction) -> Row:
            pools.lock_pool(transaction, pool)
            if any(row["name"] == name for row in rounds.read_rounds(transaction, pool)):
                raise ConflictError(
                    f"Pool {pool!r} already has a round {name!r}. Use another name.", option="name"
                )
            rounds.write_round(transaction, pool, name, status=OPEN, confirm_by=day)
            return _record(transaction, pool, name, "opened", {"confirm_by": day.isoformat()})

        return self._database.write(work)

    def confirm_round(
        self, pool: str, name: str, hospital: str | None = None, leave_out: Iterable[str] = ()
    ) -> Row:
        """Confirm a hospital's people who are in play today, less those left out.

        It replaces that hospital's earlier answer. With no hospital, it speaks for all of them.
        """
        left_out = [leave_out] if isinstance(leave_out, str) else list(leave_out)

        def work(transaction: Transaction) -> Row:
            _lock_open_round(transaction, pool, name)
            people = to_confirm(pools.read_people(transaction, pool), hospital, left_out)
            rounds.write_confirmation(transaction, pool, name, hospital, people)
            count = sum(isinstance(it, Pair) or it.patient_id is None for it in people)
            entry = {"hospital": hospital, "people": count}
            return _record(transaction, pool, name, "confirmed", entry)

        return self._database.write(work)

    def close_round(self, pool: str, name: str) -> Row:
        """Take no more confirmations. The round can still be matched."""

        def work(transaction: Transaction) -> Row:
            _lock_open_round(transaction, pool, name)
            rounds.write_round(transaction, pool, name, status=CLOSED)
            return _record(transaction, pool, name, CLOSED, {})

        return self._database.write(work)


def _lock_open_round(transaction: Transaction, pool: str, name: str) -> None:
    pools.lock_pool(transaction, pool)
    if rounds.require_round(transaction, pool, name)["status"] != OPEN:
        raise ConflictError(f"Round {name} is closed. A new round must be opened.")


def _record(transaction: Transaction, pool: str, name: str, what: str, values: Row) -> Row:
    change = Change("pool", pool, f"round {what}", {}, {"round": name, **values})
    pools.record(transaction, pool, [change], f"round {name}")
    return next(row for row in _rows(transaction, pool) if row["name"] == name)


def _rows(transaction: Transaction, pool: str) -> list[Row]:
    own = transaction.actor.hospital
    hospitals = [own] if own else finding.describe_pool(transaction, pool)["hospitals"]
    rows = []
    for row in rounds.read_rounds(transaction, pool, own):
        days = {it["hospital"]: it["on"] for it in row.pop("confirmations")}
        confirmed = natural_order(days.keys() & hospitals)
        row["confirmed"] = confirmed
        row["waiting"] = [name for name in hospitals if name not in days]
        row["late"] = [name for name in confirmed if days[name] > row["confirm_by"]]
        if row["left_out"] is not None:
            row["left_out"] = natural_order(
                ("" if is_pair else "donor:") + short_id(id, own_id, own)
                for is_pair, id, own_id in row["left_out"]
            )
        rows.append(row)
    return rows
