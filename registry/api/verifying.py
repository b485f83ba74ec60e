"""Holding a stored run to its record, though people in it were since renamed or erased."""

import json
from dataclasses import replace

from registry.matching.problem import Progress
from registry.model import Pool, Run
from registry.store import pools, rewriting, runs, snapshots
from registry.store.database import Database, Row, Transaction
from registry.store.run_graph import Partners
from registry.workflow import matching
from registry.workflow.renaming import Renaming
from registry.workflow.replay import SKIPPED, Verification, as_the_run_saw_it, check_and_replay

ERASED_FROM = "Someone who took part in it has been erased, so it cannot be replayed."


def verify(database: Database, id: str, progress: Progress) -> Verification:
    def read(transaction: Transaction) -> tuple[Run, Pool, list[str], bool]:
        stored, encoded = runs.read_run(transaction, id), snapshots.read_encoded(transaction, id)
        origins = rewriting.origins_of(runs.node_of(transaction, id))
        run, pool = _as_first_made(stored, encoded, origins)
        exact = not (_lost_someone(run, pool) or (pool.recorded and not pool.recorded.exact))
        partners = (
            _under_todays_ids(matching.recorded_partners(run, pool), origins) if exact else {}
        )
        edits = runs.edits_to(transaction, stored, partners)
        return run, pool, edits, runs.made_by_this_software(transaction, stored)

    name = database.read(lambda transaction: runs.pool_of(transaction, id))
    run, pool, edits, same_software = pools.read_consistent(database, name, read)
    if _lost_someone(run, pool):
        return Verification(id, SKIPPED, tuple(edits), (ERASED_FROM,))
    found = check_and_replay(run, pool, same_software, progress)
    return replace(found, problems=(*edits, *found.problems))


def _as_first_made(run: Run, encoded: bytes, origins: Row) -> tuple[Run, Pool]:
    """Ids break ties, so a replay needs those that the run was made with."""
    pool = snapshots.decode(encoded)
    if origins:
        back = Renaming(origins.get("pair", {}), origins.get("donor", {}))
        run = runs.run_from(run.pool, back.result(run.to_json(), pool))
        pool = snapshots.decode(snapshots.rewrite(encoded, back.pool, back.donors, back.pairs))
    return run, as_the_run_saw_it(run, pool)


def _under_todays_ids(partners: Partners, origins: Row) -> Partners:
    now = {was: id for id, was in origins.get("pair", {}).items()}
    return {
        now.get(pair, pair): {key: [now.get(id, id) for id in ids] for key, ids in lists.items()}
        for pair, lists in partners.items()
    }


def _lost_someone(run: Run, pool: Pool) -> bool:
    """Whether a placeholder stands for someone on whose data the result depends."""
    if not (erased := [person for person in pool.everyone() if person.erased]):
        return False
    in_play = pool.in_play(run.options.exclude).everyone()
    # A placeholder no longer says that it was an orphan, so the result must show who took part.
    named = json.dumps([run.details, run.unmatched, [it.patients for it in run.exchanges]])
    return any(person in in_play or json.dumps(person.id) in named for person in erased)
