"""Neo4j's index statistics lag behind a first load, and its planner then takes scans as free."""

import re

import cypher
from registry.simulation.populations import generate
from tests.servers import store

# Each of these, run once for every person, takes time that grows as the square of the pool.
QUADRATIC = re.compile(r"Expand\(Into\)|NodeIndexScan|NodeByLabelScan.*:(Pair|Donor)\b")


def operators(plan):
    yield f"{plan['operatorType']} {plan['args'].get('Details')}"
    for child in plan.get("children", ()):
        yield from operators(child)


def test_no_query_scans_the_pool_for_each_person_after_a_first_load(registry):
    store(registry, generate("saidman", 2, 1))  # makes the indexes
    registry.query("MATCH (it:Pair|Donor|Pool) DETACH DELETE it", write=True)
    with registry._database.session(write=True) as session:
        session.run("CALL db.prepareForReplanning()").consume()
        store(registry, generate("saidman", 200, 1))
        texts = {name: cypher.load(f"store/{name}") for name in cypher.names("store")}
        plans = {
            name: session.run(f"CYPHER replan=force EXPLAIN {text}").consume().plan
            for name, text in sorted(texts.items(), key=lambda it: "edges" not in it[0])
            if "edges" in name or "USING INDEX" in text
        }
    assert len(plans) > 15
    found = [(name, it) for name, plan in plans.items() for it in operators(plan)]
    assert [(name, it) for name, it in found if QUADRATIC.match(it)] == []
