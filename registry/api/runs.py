"""Matching a stored pool, and everything about a stored run."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Unpack

from registry.api.base import Connected
from registry.api.exchanging import as_of_today, holders_of, run_id
from registry.api.verifying import verify
from registry.matching.problem import Problem, Progress, silent
from registry.matching.solve import build_problem, resolve_options, run_mechanism, solve
from registry.matching.table import Mechanism, check_options, mechanism_named
from registry.model import Options, Pool, Run, UsageError
from registry.model.details import LiverDetails
from registry.model.mechanisms import details_of
from registry.model.options import RunKeywords
from registry.model.spelling import option
from registry.model.stop import Stop, as_callable
from registry.store import pools, queries, rounds, runs, snapshots
from registry.store.database import Row, Transaction
from registry.store.edges import read_edges
from registry.workflow import alerts, matching
from registry.workflow.replay import Verification, as_the_run_saw_it
from registry.workflow.rounds import unconfirmed

if TYPE_CHECKING:
    from registry.reports.explain import Explanation

# With one pair required, a search can be far harder than the run's own was.
_RERUN_SHARE, _LEAST_RERUN_SECONDS = 1.5, 5.0


@dataclass(frozen=True)
class _Seen:
    """A pool as one run sees it."""

    problem: Problem
    snapshot: bytes
    revision: int
    notes: list[str]


class Runs(Connected):
    def match(
        self,
        pool: str,
        mechanism: str,
        *,
        progress: Progress = silent,
        stop: Stop | None = None,
        **options: Unpack[RunKeywords],
    ) -> Run:
        """Match a pool and store the run. `options` are the fields of Options."""
        row, given = _checked(mechanism, options)
        seen, start = None, time.monotonic()
        while seen is None:
            seen = pools.read_consistent(
                self._database, pool, lambda it: self._see(it, pool, row, given)
            )
        problem = replace(seen.problem, progress=progress, stop=as_callable(stop))
        run = run_mechanism(row, problem)
        run = replace(run, notes=(*run.notes, *seen.notes))
        partners = {}
        if details_of(run, LiverDetails):
            partners = matching.partners_by_lobe(
                problem.pool, problem.edges, problem.graphs["rational"]
            )
        took = round(time.monotonic() - start, 3)
        return self._database.write(
            lambda it: runs.write_run(it, run, seen.snapshot, seen.revision, partners, seconds=took)
        )

    def check_match(self, pool: str, mechanism: str, **options: Unpack[RunKeywords]) -> None:
        """Refuse what `match` would refuse before it began to search."""
        row, given = _checked(mechanism, options)

        def check(transaction: Transaction) -> None:
            people = pools.read_people(transaction, pool)
            people.in_play(
                resolve_options(row, _in_round(transaction, people, given), people).exclude
            )

        pools.read_consistent(self._database, pool, check)

    def _see(
        self, transaction: Transaction, pool: str, row: Mechanism, given: Options
    ) -> _Seen | None:
        """None if a subgraph came from another revision, as from a cluster member that lags."""
        revision, people = (
            pools.require_pool(transaction, pool),
            pools.read_people(transaction, pool),
        )
        given = _in_round(transaction, people, given)
        stranded = pools.stranded_donors(transaction, pool)
        barred = alerts.kept_out(people, holders_of(transaction, people), stranded)
        options = resolve_options(row, replace(given, exclude=(*given.exclude, *barred)), people)
        excluded = [people.person(id) for id in options.exclude]
        # The server builds the subgraphs while this process works through the edges.
        with ThreadPoolExecutor() as threads:
            arguments = pool, options.allow_review, excluded
            pending = {
                name: threads.submit(queries.read_subgraph, self._database, name, *arguments)
                for name in row.subgraphs
            }
            whole, edges = read_edges(transaction, people)
            whole, notes = matching.as_the_graph_has_it(whole, edges)
            snapshot = snapshots.encode(whole, edges)
            built = {name: future.result() for name, future in pending.items()}
        if any(built_from != revision for built_from, _ in built.values()):
            return None
        graphs = {name: graph for name, (_, graph) in built.items()}
        problem = replace(
            build_problem(whole.in_play(options.exclude), options, edges), graphs=graphs
        )
        return _Seen(problem, snapshot, revision, [*notes, *alerts.notes_on(barred)])

    def runs(self, pool: str | None = None) -> list[Row]:
        """A row for each stored run, of one pool or of all, oldest first."""

        def read(transaction: Transaction) -> list[Row]:
            if pool is not None:
                pools.require_pool(transaction, pool)
            return runs.list_runs(transaction, pool)

        return self._database.read(read)

    def show(self, run: Run | str) -> Run:
        """A stored run, with how each exchange and transplant now stands, and any danger."""
        id = run_id(run)
        pool = self._database.read(lambda it: runs.pool_of(it, id))
        return pools.read_consistent(
            self._database, pool, lambda it: as_of_today(it, runs.read_run(it, id))
        )

    def snapshot(self, run: Run | str) -> Pool:
        """The pool as it was when the run was made."""
        return self._with_snapshot(run)[1]

    def explain(self, run: Run | str, pair: str, progress: Progress = silent) -> "Explanation":
        """Why this pair got what it got."""
        from registry.reports.explain import Explainer

        stored, pool = self._with_snapshot(run)

        def rerun(options: Options) -> Run:
            if took := self._database.read(lambda it: runs.node_of(it, stored.id)).get("seconds"):
                limit = max(_RERUN_SHARE * took, _LEAST_RERUN_SECONDS)
                options = replace(options, time_limit=min(limit, options.time_limit or limit))
            return solve(pool, stored.mechanism, options, progress, explainer.edges)

        explainer = Explainer(stored, pool, rerun)
        return explainer.explain(pair)

    def verify(self, run: Run | str, progress: Progress = silent) -> Verification:
        """Check the run's relationships against its record, and that against a replay."""
        return verify(self._database, run_id(run), progress)

    def report(
        self,
        run: Run | str,
        file: str | PathLike[str] | BinaryIO,
        hospital: str | None = None,
        format: str | None = None,
    ) -> None:
        """Write a report, in `format` or else in the one that the file's ending names."""
        from registry.reports.report import write_report

        target = Path(file) if isinstance(file, str | PathLike) else file
        write_report(self.show(run), self.snapshot(run), target, hospital, format=format)

    def _with_snapshot(self, run: Run | str) -> tuple[Run, Pool]:
        id = run_id(run)
        stored, snapshot = self._database.read(
            lambda it: (runs.read_run(it, id), snapshots.read_snapshot(it, id))
        )
        return stored, as_the_run_saw_it(stored, snapshot)


def _checked(mechanism: str, options: RunKeywords) -> tuple[Mechanism, Options]:
    row, given = mechanism_named(mechanism), Options.from_json(options)
    check_options(row, given)
    if "period" in row.options and not given.period:
        raise UsageError(
            f"{row.name} books credits by period. Add, say, {option('period', '2027-Q1')}.",
            option="period",
        )
    return row, given


def _in_round(transaction: Transaction, people: Pool, given: Options) -> Options:
    """The run records whom its round left out, so that a replay needs no round."""
    if given.round is None:
        return given
    absent = unconfirmed(people, *rounds.read_confirmed(transaction, people.name, given.round))
    return replace(given, exclude=tuple(dict.fromkeys([*given.exclude, *absent])))
