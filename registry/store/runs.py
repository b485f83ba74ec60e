"""Runs, to and from the graph.

A run is kept twice: whole, as the JSON that it printed, and as relationships for analysts.
"""

import hashlib
import json
import platform
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from typing import Any

from registry.model import CheckError, Exchange, NotFoundError, Options, Run
from registry.model.run import DIRECT, PROPOSED, Settlement
from registry.store.database import Row, Transaction, lock_registry
from registry.store.pools import lock_pool, timestamp
from registry.store.snapshots import keep_snapshot

# For each pair of a liver run: its rational partners, by the lobe that it would give them.
Partners = Mapping[str, Mapping[str, Sequence[str]]]
# Offers and outcomes change these after the run is stored.
_LIVE_PROPERTIES = {"status", "failed_donor", "reason"}


def write_run(
    transaction: Transaction, run: Run, snapshot: bytes, revision: int, partners: Partners
) -> Run:
    number = lock_registry(transaction) + 1
    lock_pool(transaction, run.pool)
    run = replace(run, id=f"r{number}", created=datetime.now(UTC))
    graph, result = _graph_of(run, partners), json.dumps(run.to_json())
    properties = graph.pop("summary") | {
        "id": run.id,
        "number": number,
        "created": run.created,
        "by": transaction.actor.name,
        "revision": revision,
        "snapshot": keep_snapshot(transaction, snapshot),
        "result": result,
        "result_sha256": _sha256(result),
        "software": _software() if run.options.max_cycle is not None else None,
    }
    transaction.run("store/create-run", pool=run.pool, properties=properties, **graph)
    return run


def read_run(transaction: Transaction, id: str) -> Run:
    rows = transaction.run("store/read-run", run=id)
    if not rows:
        raise NotFoundError(f"There is no run {id!r}. graft runs lists them, as r1, r2 and so on.")
    node, statuses = rows[0]["run"], dict(rows[0]["statuses"])
    try:
        result = json.loads(node["result"])
        exchanges = tuple(
            Exchange.from_json(it | {"status": statuses.get(it["number"], PROPOSED)})
            for it in result["exchanges"]
        )
        return Run(
            node["pool"],
            result["mechanism"],
            Options.from_json(result["options"]),
            exchanges,
            tuple(result["unmatched"]),
            result["details"],
            tuple(result["notes"]),
            id,
            node["created"].to_native(),
        )
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CheckError(f"The record of run {id} was edited. Restore a backup.") from error


def made_by_this_software(transaction: Transaction, run: Run) -> bool:
    """Only runs that may use the solver record it; the rest are the same on any software."""
    return _node_of(transaction, run).get("software") in (None, _software())


def _node_of(transaction: Transaction, run: Run) -> Row:
    return dict(transaction.run("store/read-run", run=run.id)[0]["run"])


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _software() -> str:
    """Whatever can sway the solver's choice among equally good plans."""
    from importlib.metadata import version

    packages = (f"{name} {version(name)}" for name in ("graft-registry", "highspy", "numpy"))
    return ", ".join([*packages, f"{sys.platform} {platform.machine()}"])


def list_runs(transaction: Transaction, pool: str | None) -> list[Row]:
    rows = transaction.run("store/list-runs", pool=pool)
    return [row | {"created": timestamp(row["created"])} for row in rows]


def live_runs(transaction: Transaction, pool: str) -> list[Run]:
    rows = transaction.run("store/list-live-runs", pool=pool)
    return [read_run(transaction, row["run"]) for row in rows]


def write_settlements(transaction: Transaction, run: Run, settled: Sequence[Settlement]) -> None:
    rows = [
        {
            "number": it.number,
            "gifts": list(it.gifts),
            "properties": {key: getattr(it, key) for key in _LIVE_PROPERTIES},
        }
        for it in settled
    ]
    transaction.run("store/update-exchanges", run=run.id, rows=rows)


def is_booked(transaction: Transaction, run: Run) -> bool:
    return "booked" in _node_of(transaction, run)


def book_movements(transaction: Transaction, run: Run) -> None:
    transaction.run(
        "store/book-movements",
        run=run.id,
        rows=run.details["movements"],
        period=run.options.period,
        at=datetime.now(UTC),
    )


def read_movements(transaction: Transaction, pool: str) -> list[Row]:
    rows = transaction.run("store/read-movements", pool=pool)
    return [row | {"at": timestamp(row["at"])} for row in rows]


def edits_to(transaction: Transaction, run: Run, partners: Partners) -> list[str]:
    """Where the run's nodes and relationships differ from its recorded result."""
    (found,) = transaction.run("store/read-run-graph", run=run.id)
    stored, recorded = list(_described(found)), list(_described(_graph_of(run, partners)))
    unclaimed: dict[str, list[Row]] = {}
    for name, properties in stored:
        unclaimed.setdefault(name, []).append(properties)
    node = _node_of(transaction, run)
    intact = _sha256(node["result"]) == node.get("result_sha256")
    edits = [] if intact else ["The result on the Run node does not have its recorded sum."]
    for name, expected in recorded:
        if not unclaimed.get(name):
            edits.append(f"{name} is missing from the graph.")
            continue
        actual = unclaimed[name].pop()
        edits += [
            f"{name} has {key} {actual.get(key)!r} in the graph, and {value!r} in the run."
            for key, value in expected.items()
            if key not in _LIVE_PROPERTIES and actual.get(key) != value
        ]
    return edits + [
        f"{name} is in the graph, but not in the run." for name, rest in unclaimed.items() if rest
    ]


def _described(graph: Row) -> Iterator[tuple[str, Row]]:
    yield "The Run node", graph["summary"]
    for exchange in graph["exchanges"]:
        yield f"Exchange {exchange.get('number')}", exchange
    for row in graph["gifts"]:
        where = f"exchange {row['properties'].get('exchange')}"
        yield f"GIVES_TO from {row['donor']} to {row['pair']} in {where}", row["properties"]
    for row in graph["steps"]:
        yield f"DECIDED step {row['properties'].get('step')} on {row['pair']}", row["properties"]
    for row in graph["classes"]:
        yield f"CLASSIFIED of {row['pair']}", row["properties"]


def _graph_of(run: Run, partners: Partners) -> dict[str, Any]:
    return {
        "summary": {key: getattr(run, key) for key in ("pool", "mechanism", "seed", "transplants")},
        "exchanges": [
            {key: getattr(it, key) for key in ("number", "kind", "status", "closing_donor")}
            for it in run.exchanges
        ],
        "gifts": [
            {
                "donor": gift.donor,
                "pair": gift.patient,
                "properties": {
                    "run": run.id,
                    "exchange": exchange.number,
                    "position": position,
                    "lobe": gift.lobe,
                    "review": gift.review,
                    "status": exchange.status,
                },
            }
            for exchange in run.exchanges
            for position, gift in enumerate(exchange.transplants, start=1)
        ],
        "steps": [
            {
                "pair": step["pair"],
                "properties": {key: step[key] for key in ("stage", "decision", "best")}
                | {"step": number}
                | (dict(partners.get(step["pair"], {})) if step["stage"] == 1 else {}),
            }
            for number, step in enumerate(run.details.get("steps", ()), start=1)
        ],
        "classes": list(_classes(run)),
    }


def _classes(run: Run) -> Iterator[Row]:
    details = run.details
    served = {gift.patient for exchange in run.exchanges for gift in exchange.transplants}
    helpers, needed = set(details.get("helpers", ())), set(details.get("needed", ()))
    compatible = helpers | {it.transplants[0].patient for it in run.exchanges if it.kind == DIRECT}
    for pair, kind in details.get("classes", {}).items():
        component = details["components"].get(pair)
        # Without a lottery, the chance of a transplant is all or nothing.
        fraction = details.get("probabilities", {}).get(pair, str(int(pair in served)))
        properties = {
            "class": kind,
            "component": component,
            "probability": float(Fraction(fraction)),
            "fraction": fraction,
            "competes_for": details["competes_for"].get(str(component)) or None,
            "compatible": pair in compatible,
            "helps": pair in helpers or None,
            "needed": pair in needed or None,
        }
        yield {"pair": pair, "properties": properties}
