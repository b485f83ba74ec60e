"""What must hold of a registry at every moment. It reads the graph, and shares no code with it."""

import json
from collections import Counter, defaultdict

_EVERYTHING = """
RETURN COLLECT {
  MATCH (n:Pair|Donor)
  RETURN {
    node: elementId(n), pool: n.pool, values: properties(n), is_pair: n:Pair,
    key: coalesce(n.patient_key, n.donor_key, elementId(n)),
    home: coalesce(head([(p)-[:HAS_DONOR]->(n) | elementId(p)]), elementId(n)),
    events: COLLECT {
      MATCH (e:Event)-[:CONCERNS]->(n) WHERE NOT e.change IN ['held', 'discarded']
      RETURN e {.position, .cause, .before, .after} ORDER BY e.position
    }
  }
} AS people, COLLECT {
  MATCH (r:Run)-[:PROPOSES]->(e)
  RETURN {
    name: r.id + '/' + e.number, status: e.status, progress: e.progress,
    stored: head([(event)-[:CONCERNS]->(r) | event.position]),
    closer: head(COLLECT {
      MATCH (d:Donor {pool: r.pool, id: e.closing_donor}) RETURN elementId(d)
    }),
    transplants: COLLECT {
      MATCH (d)-[g:GIVES_TO {run: r.id, exchange: e.number}]->(p)
      RETURN [elementId(d), elementId(p), g.status]
    }
  }
} AS exchanges, COLLECT {
  MATCH (h:Hospital)
  RETURN [h.name, h.credits, coalesce(h.opening_credits, 0), [()-[b:BOOKED]->(h) | b.amount]]
} AS ledger, COLLECT {
  MATCH (r:Run {mechanism: 'credit'})
  RETURN [
    r.id, r.result, EXISTS { (r)-[:PROPOSES]->(e) WHERE e.status <> 'proposed' },
    [(r)-[b:BOOKED]->() | b.amount], r.booked IS NOT NULL
  ]
} AS credit_runs
"""
_OPERATED = ("transplanted", "donated", "transplanted-elsewhere")


def violations(registry):
    (graph,) = registry.query(_EVERYTHING)
    people = {person["node"]: person for person in graph["people"]}
    for person in people.values():
        person["name"] = f"{person['values']['id']} of {person['pool']}"
        person["status"] = person["values"]["status"]
        for event in person["events"]:
            event |= {side: json.loads(event[side]) for side in ("before", "after")}
    return [
        *_used_twice(people, graph["exchanges"]),
        *_matched_after_an_operation(people, graph["exchanges"]),
        *_old_values(people),
        *_history_and_values(people),
        *_ledger(graph["ledger"], graph["credit_runs"]),
    ]


def _parts(exchange):
    """Each person's node, with the status of their own transplant."""
    parts = [(node, status) for *ends, status in exchange["transplants"] for node in ends]
    if exchange["closer"] and exchange["progress"]:
        parts.append((exchange["closer"], json.loads(exchange["progress"])["states"][-1]["status"]))
    return parts


def _used_twice(people, exchanges):
    uses, operated, reserved = Counter(), set(), defaultdict(set)
    for exchange in exchanges:
        for node, status in _parts(exchange):
            person = people[node]
            if status in ("offered", "done"):
                uses[person["key"]] += 1
                expected = ("offered",) if status == "offered" else ("transplanted", "donated")
                if person["status"] not in expected:
                    name, now = person["name"], person["status"]
                    yield f"{name} is {now}, and {status} in {exchange['name']}"
            if status == "done":
                operated.add(node)
            if status == "offered":
                reserved[person["home"]].add(exchange["name"])
        pending = any(status == "offered" for *_, status in exchange["transplants"])
        if pending != (exchange["status"] == "offered"):
            yield f"{exchange['name']} is {exchange['status']}, unlike its transplants"
    gave = {people[node]["home"] for node in operated if not people[node]["is_pair"]}
    offered = Counter(person["key"] for person in people.values() if person["status"] == "offered")
    for node, person in people.items():
        name, status = person["name"], person["status"]
        if uses[person["key"]] > 1:
            yield f"{name} gives or receives twice"
        if offered[person["key"]] > 1 or len(reserved[node]) > 1:
            yield f"{name} is on two offers"
        if status == "offered" and not reserved[person["home"]]:
            yield f"{name} is reserved by no offer"
        if status in ("transplanted", "donated") and node not in operated:
            yield f"{name} is {status} by no transplant"
        owed = person["is_pair"] and node in gave and status in ("active", "paused", "offered")
        if owed and not person["values"].get("orphan"):
            yield f"{name} is not marked as an orphan"


def _matched_after_an_operation(people, exchanges):
    for exchange in exchanges:
        for node in (node for *ends, _ in exchange["transplants"] for node in ends):
            person = people[node]
            before = (it for it in person["events"] if it["position"] < exchange["stored"])
            status = [it["after"]["status"] for it in before if "status" in it["after"]][-1]
            if status != "active":
                yield f"{person['name']} was {status} when {exchange['name']} was made"
    ids = Counter((person["pool"], person["key"]) for person in people.values())
    yield from (f"One person is twice in {pool}" for (pool, _), n in ids.items() if n > 1)


def _antibodies(text):
    return set((text or "").split()) - {"none"}


def _old_values(people):
    """The sheets of tests.programme change these fields."""
    risky = {
        "unacceptable_antigens": lambda was, now: _antibodies(was) - _antibodies(now),
        "will_swap": lambda was, now: now and not was,
        "patient_blood": lambda was, now: True,
        "hospital": lambda was, now: True,
    }
    for person in people.values():
        had = defaultdict(list)
        for event in person["events"]:
            for field in risky.keys() & event["before"].keys():
                was, now = event["before"][field], event["after"][field]
                same = _antibodies if field == "unacceptable_antigens" else lambda value: value
                by_load = event["cause"].startswith("load")
                if by_load and risky[field](was, now) and same(now) in map(same, had[field]):
                    yield f"A load put the {field} of {person['name']} back to {now}"
                had[field].append(was)


def _history_and_values(people):
    """A write that was stored in part would set them apart."""
    for person in people.values():
        told = {key: value for it in person["events"] for key, value in it["after"].items()}
        for field in ("status", "orphan", "hospital", "patient_blood", "unacceptable_antigens"):
            if told.get(field) != person["values"].get(field):
                yield f"The {field} of {person['name']} is not what its history says"


def _ledger(hospitals, credit_runs):
    for name, credits, opening, amounts in hospitals:
        if abs(credits - opening - sum(amounts)) > 1e-6:
            yield f"The credits of {name} are not its opening balance and its movements"
    for id, result, offered, amounts, booked in credit_runs:
        movements = [it["amount"] for it in json.loads(result)["details"]["movements"]]
        if (offered and not booked) or sorted(amounts) != sorted(movements if booked else []):
            yield f"The movements of {id} are not booked exactly once"
