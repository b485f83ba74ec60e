"""Matching a stored pool, and everything about a stored run."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from registry.api.base import Connected
from registry.matching.problem import Graph, Problem, Progress, silent
from registry.matching.solve import run_mechanism, settle, solve, usable_edges
from registry.matching.table import check_options, mechanism_named
from registry.model import Options, Pair, Pool, Run, UsageError
from registry.store import pools, queries, runs, snapshots
from registry.store.database import Row, Transaction
from registry.workflow import matching
from registry.workflow.replay import Verification, check_and_replay

if TYPE_CHECKING:
    from registry.reports.explain import Explanation


def run_id(run: Run | str) -> str:
    if isinstance(run, str):
        return run
    if run.id is None:
        raise UsageError("This run was solved from files and never stored. Use match.")
    return run.id


class Runs(Connected):
    def match(
        self, pool: str, mechanism: str, *, progress: Progress = silent, **options: Any
    ) -> Run:
        """Match a pool and store the run. `options` are the fields of Options."""
        row, given = mechanism_named(mechanism), Options.from_json(options)
        check_options(row, given)
        if "period" in row.options and not given.period:
            raise UsageError(f"{row.name} books credits by period. Add --period, as in 2027-Q1.")

        def read(transaction: Transaction) -> tuple[pools.Stored, Options, dict[str, Graph]]:
            stored = pools.read_pool(transaction, pool)
            settled = settle(row, given, stored.pool)
            out = [stored.pool.person(id) for id in settled.exclude]
            pairs = [it.id for it in out if isinstance(it, Pair)]
            donors = [it.id for it in out if not isinstance(it, Pair)]
            arguments = pool, settled.allow_review, pairs, donors
            graphs: dict[str, Graph] = {
                name: queries.read_subgraph(transaction, name, *arguments) for name in row.subgraphs
            }
            return stored, settled, graphs

        stored, settled, graphs = pools.read_steadily(self._database, pool, read)
        whole, notes = matching.as_the_graph_has_it(stored.pool, stored.edges)
        active = whole.in_play(settled.exclude)
        edges = usable_edges(active, settled, stored.edges)
        run = run_mechanism(row, Problem(active, edges, graphs, settled, progress))
        run = replace(run, notes=(*run.notes, *notes))

        stepwise = "steps" in run.details
        partners = matching.partners_by_lobe(active, edges, graphs["rational"]) if stepwise else {}
        snapshot = snapshots.encode(whole)
        return self._database.write(
            lambda it: runs.write_run(it, run, snapshot, stored.revision, partners)
        )

    def runs(self, pool: str | None = None) -> list[Row]:
        def read(transaction: Transaction) -> list[Row]:
            if pool is not None:
                pools.require_pool(transaction, pool)
            return runs.list_runs(transaction, pool)

        return self._database.read(read)

    def show(self, run: Run | str) -> Run:
        """A stored run, with the present status of each exchange."""
        return self._database.read(lambda it: runs.read_run(it, run_id(run)))

    def snapshot(self, run: Run | str) -> Pool:
        """The pool as it was when the run was made."""
        return self._with_snapshot(run)[1]

    def explain(self, run: Run | str, pair: str, progress: Progress = silent) -> "Explanation":
        """Why this pair got what it got."""
        from registry.reports.explain import Explainer

        stored, pool = self._with_snapshot(run)

        def rerun(options: Options) -> Run:
            return solve(pool, stored.mechanism, options, progress)

        return Explainer(stored, pool, rerun).explain(pair)

    def verify(self, run: Run | str, progress: Progress = silent) -> Verification:
        """Check the run's relationships against its record, and that against a replay."""
        stored, pool = self._with_snapshot(run)
        partners = matching.recorded_partners(stored, pool)
        edits, same_software = self._database.read(
            lambda it: (runs.edits_to(it, stored, partners), runs.made_by_this_software(it, stored))
        )
        found = check_and_replay(stored, pool, same_software, progress)
        return replace(found, problems=(*edits, *found.problems))

    def report(
        self, run: Run | str, file: str | PathLike[str], hospital: str | None = None
    ) -> None:
        """Write a report in the format that the file's ending names."""
        from registry.reports.report import write_report

        write_report(*self._with_snapshot(run), Path(file), hospital)

    def _with_snapshot(self, run: Run | str) -> tuple[Run, Pool]:
        id = run_id(run)
        return self._database.read(
            lambda it: (runs.read_run(it, id), snapshots.read_snapshot(it, id))
        )
