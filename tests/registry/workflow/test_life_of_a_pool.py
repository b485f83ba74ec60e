"""Loads, matches, offers, outcomes and status changes in seeded random order, on real Neo4j."""

import random
from collections import Counter

import pytest

from registry.model import ConflictError

MECHANISMS = ["optimal", "optimal", "optimal", "priority", "egalitarian", "altruistic"]
FINAL = {"transplanted", "donated", "retired"}


class Programme:
    def __init__(self, registry, sheet, seed):
        self.registry, self.sheet, self.random = registry, sheet, random.Random(seed)
        self.rows, self.runs, self.finished, self.failed = {}, [], {}, set()
        self.seen = Counter()

    def load(self):
        choose = self.random.choice
        for n in range(len(self.rows), len(self.rows) + 4):
            patient = ["", ""] if n % 6 == 0 else [f"P{n}", choose(["A", "B", "AB", "O"])]
            donors = [f"D{n}", f"E{n}"] if n % 6 == 1 else [f"D{n}"]
            self.rows[n] = [[*patient, donor, choose("OAB")] for donor in donors]
        choose(list(self.rows.values()))[0][3] = choose("OAB")
        sent = [row for rows in self.rows.values() if self.random.random() < 0.9 for row in rows]
        lines = ["patient_id,patient_blood,donor_id,donor_blood", *map(",".join, sent)]
        self.sheet.write_text("\n".join(lines) + "\n")
        self.registry.load(self.sheet, "k", replace=self.random.random() < 0.3)

    def match(self):
        self.runs.append(self.registry.match("k", self.random.choice(MECHANISMS), seed=1))

    def offer(self):
        run = self.random.choice(self.runs[-2:])
        numbers = [it.number for it in run.exchanges if self.random.random() < 0.4]
        self.registry.offer(run, numbers)

    def outcome(self):
        runs = map(self.registry.show, self.runs)
        live = [(run, it) for run in runs for it in run.exchanges if it.status == "offered"]
        if not live:
            return
        run, exchange = self.random.choice(live)
        gift = self.random.choice(exchange.transplants)
        failure = {"failed": gift.donor, "reason": "test"}
        choices = [{"done": True}, {"cancelled": True}, failure]
        if exchange.kind == "chain":
            choices += [{"done": True, "bridge": exchange.closing_donor}]
            choices += [failure | {"done_before": True}]
        what = self.random.choice(choices)
        self.registry.outcome(run, exchange.number, **what)
        self.seen.update(what.keys())
        if "failed" in what:
            self.failed.add((gift.donor, gift.patient))

    def set_status(self):
        people = self.registry.pool("k")
        id = self.random.choice(sorted([*people.pairs, *people.donors]))
        self.registry.set_status("k", id, self.random.choice(["active", "paused", "withdrawn"]))

    def check(self):
        query = self.registry.query
        gifts = query(
            "MATCH (d)-[g:GIVES_TO]->(p) WHERE g.status IN ['offered', 'done'] "
            "RETURN d.id AS donor, p.id AS patient, g.status AS status"
        )
        closers = query("MATCH (e:Exchange {status: 'offered'}) RETURN e.closing_donor AS id")
        closing = [row["id"] for row in closers if row["id"]]
        uses = Counter([row[end] for row in gifts for end in ("donor", "patient")] + closing)
        assert set(uses.values()) <= {1}

        status = {row["id"]: row["status"] for row in query(
            "MATCH (n:Pair|Donor) RETURN n.id AS id, n.status AS status"
        )}  # fmt: skip
        for row in gifts:
            done = row["status"] == "done"
            assert status[row["donor"]] == ("donated" if done else "offered")
            assert status[row["patient"]] == ("transplanted" if done else "offered")
        assert all(id in uses for id, it in status.items() if id[0] == "P" and it == "offered")
        assert all(status[id] == it for id, it in self.finished.items())
        self.finished = {id: it for id, it in status.items() if it in FINAL}
        edges = query("MATCH (d)-[:CAN_DONATE]->(p) RETURN d.id AS donor, p.id AS patient")
        assert not self.failed & {(row["donor"], row["patient"]) for row in edges}


@pytest.mark.parametrize("seed", range(3))
def test_nobody_is_used_twice_and_every_run_still_verifies(registry, tmp_path, seed):
    programme = Programme(registry, tmp_path / "pairs.csv", seed)
    programme.load()
    programme.match()
    steps = ["load", "match", "match", "offer", "offer", "outcome", "outcome", "set_status"]
    for _ in range(90):
        try:
            getattr(programme, programme.random.choice(steps))()
        except ConflictError:
            programme.seen["refused"] += 1
        programme.check()
    assert all(registry.verify(run) for run in programme.runs)
    assert {"done", "failed", "refused"} <= programme.seen.keys()
