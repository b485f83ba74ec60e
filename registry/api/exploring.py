"""Cypher for analysts: their own, the saved queries, and the subgraphs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import cypher
from registry.api.base import Connected
from registry.model import NotFoundError, UsageError
from registry.model.details import ClassDetails, LiverDetails
from registry.model.mechanisms import MECHANISMS, details_of
from registry.model.spelling import command
from registry.store import pools, queries, runs
from registry.store.database import Row, Transaction
from registry.store.queries import Answer

if TYPE_CHECKING:
    import networkx

_UNDIRECTED = ("mutual", "rational", "reduced")


class Exploring(Connected):
    def query(
        self, text: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False
    ) -> list[Row]:
        """Run Cypher. Unless `write` is set, the server refuses any change."""
        return self.answer(text, parameters, write=write).rows

    def answer(
        self, text: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False
    ) -> Answer:
        """As `query`, with the names of the columns and counts of what was changed."""
        return queries.run_query(self._database, text, parameters or {}, write)

    def saved(self, name: str, /, **parameters: Any) -> Answer:
        """Run a saved query or a subgraph by name."""
        path = queries.saved_path(name, parameters)
        self._database.read(lambda it: _check_names(it, path, parameters))
        answer = self.answer(cypher.load(path), queries.DEFAULTS | parameters)
        if name not in cypher.names("subgraphs"):
            return answer
        graph = queries.in_natural_order(answer.rows)
        return Answer(answer.columns, [{"source": s, "targets": t} for s, t in graph.items()], {})

    def subgraph(self, pool: str, name: str, **parameters: Any) -> "networkx.Graph":
        """The graph that `match` reads. `reduced` takes `run` and `step`; all take `allow_review`.

        mutual, rational and reduced are undirected; the others are DiGraphs.
        """
        import networkx

        if name not in (known := cypher.names("subgraphs")):
            raise NotFoundError(f"There is no subgraph {name!r}. Use one of {', '.join(known)}.")
        answer = pools.read_consistent(
            self._database, pool, lambda _: self.saved(name, pool=pool, **parameters)
        )
        kind = networkx.Graph if name in _UNDIRECTED else networkx.DiGraph
        lists = {row["source"]: row["targets"] for row in answer.rows}
        return networkx.from_dict_of_lists(lists, create_using=kind)


def _check_names(transaction: Transaction, path: str, parameters: Mapping[str, Any]) -> None:
    """A misspelt name must not pass for an empty answer."""
    pool = parameters.get("pool")
    if pool is not None:
        pools.require_pool(transaction, pool)
    if "pair" in parameters:
        pair = parameters["pair"]
        if pair not in pools.read_people(transaction, str(pool)).pairs:
            listing = command("pairs", pool=pool)
            raise NotFoundError(f"Pool {pool!r} has no pair {pair!r}. See {listing}.")
    if not str(parameters.get("limit", 0)).isdecimal():
        raise UsageError("limit must be a whole number.")
    for key in {"run", "first", "second"} & parameters.keys():
        run = runs.read_run(transaction, parameters[key])
        if pool not in (None, run.pool):
            raise NotFoundError(f"Run {run.id} is of pool {run.pool!r}, not {pool!r}.")
        text = cypher.load(path)
        if "CLASSIFIED" in text and details_of(run, ClassDetails) is None:
            classing = (name for name, row in MECHANISMS.items() if row.reports(ClassDetails))
            raise NotFoundError(
                f"Run {run.id} used {run.mechanism}, which has no classes. "
                f"Name a run of {' or '.join(classing)}."
            )
        if "DECIDED" in text:
            liver = details_of(run, LiverDetails)
            step, steps = str(parameters["step"]), len(liver["steps"]) if liver else 0
            if not (step.isdecimal() and 1 <= int(step) <= steps):
                has = f"steps 1 to {steps}" if steps else "none; only liver runs have steps"
                raise NotFoundError(f"Run {run.id} has no step {step}: it has {has}.")
