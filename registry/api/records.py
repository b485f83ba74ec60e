"""What has been recorded, and what needs doing: alerts, the history and the ledger."""

from dataclasses import replace
from datetime import date

from registry.api.base import Connected
from registry.api.exchanging import holders_of
from registry.model.events import HistoryCheck
from registry.model.ids import natural_order
from registry.model.people import kind_of
from registry.store import finding, history, pools, runs
from registry.store.database import Row, Transaction
from registry.workflow.alerts import alerts
from registry.workflow.exchanges import on_offer
from registry.workflow.holding import held_rows


class Records(Connected):
    def alerts(self, pool: str) -> list[Row]:
        """What needs doing, dangers first. A row has `level`, `about`, `text`, `kind` and
        `hospitals`, and where they apply `id`, `run`, `exchange`, `donor` and `patient`."""

        def read(transaction: Transaction) -> list[Row]:
            people, live = pools.read_people(transaction, pool), runs.live_runs(transaction, pool)
            offered = [exchange for _, exchange in on_offer(live)]
            links = finding.read_exchanges(transaction, pool, offered).links
            holders, stranded = (
                holders_of(transaction, people),
                pools.stranded_donors(transaction, pool),
            )
            return alerts(replace(people, links=links), live, holders, stranded, date.today())

        return pools.read_consistent(self._database, pool, read)

    def held(self, pool: str) -> list[Row]:
        """The changes that loads asked for, and that wait for `confirm`."""
        people = pools.read_consistent(self._database, pool, lambda it: pools.read_people(it, pool))
        return held_rows(people, people.held)

    def history(self, pool: str, id: str | None = None) -> list[Row]:
        """Every change to a pair, to `donor:ID`, or else in the whole pool, oldest first."""

        def read(transaction: Transaction) -> list[Row]:
            if id is None:
                events = history.events_of_pool(transaction, pool)
                return [
                    {"event": it.position, "kind": it.kind, "id": it.id}
                    | it.to_json()
                    | {"hash": it.hash}
                    for it in events
                ]
            person = pools.read_person(transaction, pool, id).pool.person(id)
            events = history.events_of_people(transaction, pool, [(kind_of(person), person.id)])
            return [event.to_json() for event in events]

        return pools.read_consistent(self._database, pool, read)

    def verify_history(self, pool: str) -> HistoryCheck:
        """Check that no event of the pool was edited, added or deleted by hand."""
        return pools.read_consistent(
            self._database, pool, lambda it: history.check_history(it, pool)
        )

    def ledger(self, pool: str) -> list[Row]:
        """Each hospital's credits, with the opening balance and the movements behind them."""

        def read(transaction: Transaction) -> list[Row]:
            hospitals = pools.read_people(transaction, pool).hospitals
            movements = runs.read_movements(transaction, pool)
            return [
                {
                    "hospital": name,
                    "credits": hospitals[name].balance,
                    "opening": hospitals[name].credits or 0,
                    "expected_pairs": hospitals[name].expected_pairs,
                    "movements": [it for it in movements if it["hospital"] == name],
                }
                for name in natural_order(hospitals)
            ]

        return pools.read_consistent(self._database, pool, read)
