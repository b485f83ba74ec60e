"""A run as nodes and relationships, and where those differ from its record."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from registry.model import Run
from registry.model.details import AltruisticDetails, ClassDetails, LiverDetails
from registry.model.mechanisms import details_of
from registry.model.run import DIRECT
from registry.store.database import Row
from registry.store.exchanges import exchange_properties, transplant_properties

# For each pair of a liver run: its rational partners, by the lobe that it would give them.
Partners = Mapping[str, Mapping[str, Sequence[str]]]


def graph_of(run: Run, partners: Partners) -> dict[str, Any]:
    liver = details_of(run, LiverDetails)
    return {
        "summary": {key: getattr(run, key) for key in ("pool", "mechanism", "seed", "transplants")},
        "exchanges": [
            {key: getattr(it, key) for key in ("number", "kind", "closing_donor")}
            | exchange_properties(it)
            for it in run.exchanges
        ],
        "transplants": [
            {
                "donor": transplant.donor,
                "pair": transplant.patient,
                "properties": {
                    "run": run.id,
                    "exchange": exchange.number,
                    "position": position,
                    "lobe": transplant.lobe,
                    "review": transplant.review,
                    **transplant_properties(transplant),
                },
            }
            for exchange in run.exchanges
            for position, transplant in enumerate(exchange.transplants, start=1)
        ],
        "steps": [
            {
                "pair": step["pair"],
                "properties": {"stage": step["stage"], "decision": step["decision"]}
                | {"best": step["best"], "step": number}
                | (dict(partners.get(step["pair"], {})) if step["stage"] == 1 else {}),
            }
            for number, step in enumerate(liver["steps"] if liver else (), start=1)
        ],
        "classes": list(_classes(run)),
    }


def _classes(run: Run) -> Iterator[Row]:
    details, altruistic = details_of(run, ClassDetails), details_of(run, AltruisticDetails)
    if details is None:
        return
    helpers = set(altruistic["helpers"] if altruistic else ())
    needed = set(altruistic["needed"] if altruistic else ())
    compatible = helpers | {it.transplants[0].patient for it in run.exchanges if it.kind == DIRECT}
    for pair, kind in details["classes"].items():
        component, fraction = details["components"].get(pair), details["probabilities"][pair]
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


def differences(found: Row, recorded: Row) -> list[str]:
    """Both are in the shape that `graph_of` gives. Analysts may add properties."""
    unclaimed: dict[str, list[Row]] = {}
    for name, properties in _described(found):
        unclaimed.setdefault(name, []).append(properties)
    edits = []
    for name, expected in _described(recorded):
        if not unclaimed.get(name):
            edits.append(f"{name} is missing from the graph.")
            continue
        actual = unclaimed[name].pop()
        edits += [
            f"{name} has {key} {actual.get(key)!r} in the graph, and {value!r} in the run."
            for key, value in expected.items()
            if actual.get(key) != value
        ]
    return edits + [
        f"{name} is in the graph, but not in the run." for name, rest in unclaimed.items() if rest
    ]


def _described(graph: Row) -> Iterator[tuple[str, Row]]:
    yield "The Run node", graph["summary"]
    for exchange in graph["exchanges"]:
        yield f"Exchange {exchange.get('number')}", exchange
    for row in graph["transplants"]:
        where = f"exchange {row['properties'].get('exchange')}"
        yield f"GIVES_TO from {row['donor']} to {row['pair']} in {where}", row["properties"]
    for row in graph["steps"]:
        yield f"DECIDED step {row['properties'].get('step')} on {row['pair']}", row["properties"]
    for row in graph["classes"]:
        yield f"CLASSIFIED of {row['pair']}", row["properties"]
