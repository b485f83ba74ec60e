"""How an exchange stands, in the graph.

It is kept whole in its node's `progress`, and again as plain properties for analysts.
"""

import json
from collections.abc import Sequence
from dataclasses import replace

from registry.model import Exchange, Transplant
from registry.model.changes import Change
from registry.model.run import FAILED, PROPOSED, ExchangeChange, TransplantState
from registry.store.database import Row, Transaction


def as_it_stands(exchange: Exchange, status: str, progress: str | None) -> Exchange:
    if progress is not None:
        return exchange.with_progress(json.loads(progress))
    states = dict.fromkeys(exchange.states, TransplantState(status))
    return replace(exchange.with_states(states), status=status)


def exchange_properties(exchange: Exchange) -> Row:
    failed = (donor for donor, state in exchange.states.items() if state.status == FAILED)
    return {
        "status": exchange.status,
        "failed_donor": next(failed, None),
        "reason": exchange.reason,
        "reply_by": exchange.reply_by,
        "progress": None if exchange.status == PROPOSED else json.dumps(exchange.progress()),
    }


def transplant_properties(transplant: Transplant) -> Row:
    return {"status": transplant.status, "on": transplant.on, "cause": transplant.state.cause}


def write_exchanges(transaction: Transaction, pool: str, steps: Sequence[ExchangeChange]) -> None:
    rows = [
        {
            "run": step.run,
            "number": step.after.number,
            "properties": exchange_properties(step.after),
            "transplants": [
                {"donor": it.donor, "properties": transplant_properties(it)}
                for it in step.after.transplants
            ],
        }
        for step in steps
    ]
    transaction.run("store/update-exchanges", pool=pool, rows=rows)


def subject_id(run: str | None, exchange: int) -> str:
    """What the history calls an exchange."""
    return f"{run}/{exchange}"


def as_change(step: ExchangeChange) -> Change:
    id = subject_id(step.run, step.after.number)
    return Change("exchange", id, step.change, step.before.progress(), step.after.progress())
