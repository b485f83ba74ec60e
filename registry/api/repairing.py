"""A new plan among the people whom a failed exchange has freed."""

from dataclasses import replace

from registry.api.base import Connected
from registry.api.exchanging import holders_of, read_part, run_id
from registry.matching.solve import solve
from registry.model import Pool, Run
from registry.model.edges import Edges
from registry.store import pools, runs, snapshots
from registry.store.database import Transaction
from registry.workflow import alerts, matching, repairs


class Repairing(Connected):
    def repair(self, run: Run | str, exchange: int) -> Run:
        """Store the best plan among an exchange's free people, as a run that can be offered."""
        id = run_id(run)

        def read(transaction: Transaction) -> tuple[Run, Pool, Edges, int, list[str]]:
            old = runs.read_run(transaction, id, [exchange])
            (broken,) = old.exchanges
            repairs.require_freed(old, broken)
            donors = pools.read_people(transaction, old.pool).donors_of[None]
            bridges = [it.id for it in donors if it.bridged_from in broken.patients]
            stored = read_part(transaction, old.pool, [broken], bridges)
            pool, notes = matching.as_the_graph_has_it(stored.pool, stored.edges)
            pool = repairs.free_people(pool, broken)
            stranded = pools.stranded_donors(transaction, old.pool)
            barred = alerts.kept_out(pool, holders_of(transaction, pool), stranded)
            pool = pool.in_play(barred)
            edges = stored.edges.among(pool.donors, pool.pairs)
            return old, pool, edges, stored.revision, [*notes, *alerts.notes_on(barred)]

        name = self._database.read(lambda transaction: runs.pool_of(transaction, id))
        old, pool, edges, revision, notes = pools.read_consistent(self._database, name, read)
        new = solve(pool, repairs.REPAIRED_BY, repairs.repair_options(old), edges=edges)
        origin = f"This repairs exchange {exchange} of {id}, and sees only its free people."
        new = replace(new, notes=(origin, *new.notes, *notes))
        snapshot, cause = snapshots.encode(pool, edges), f"repair of exchange {exchange} of {id}"
        return self._database.write(
            lambda it: runs.write_run(it, new, snapshot, revision, {}, cause)
        )
