"""A programme's year at random, for the state machine and the crash benchmark.

Two pools get the same sheets, so everyone is registered twice, under one key. Each step is chosen
from what is stored, and from the sheets in a folder, so another process can carry on.
"""

import csv
from functools import partial

POOLS = ("north", "south")
STEPS = (
    *("new_sheet", "old_sheet", "match", "offer", "outcome", "undo", "repair", "reply"),
    *("set_status", "confirm", "transfer", "rename", "erase"),
)
_HOSPITALS = ("East", "West")
_TYPINGS = ("A1 A3 B8 B44 C7 DR4 DR15 DQ6 DQ8", "A2 A24 B7 B35 C4 DR1 DR7 DQ2 DQ5")
_ANTIBODIES = ("A1", "A2", "B27", "B57")
_COLUMNS = (
    *("patient_id", "donor_id", "patient_blood", "donor_blood", "hospital", "donor_hla"),
    *("unacceptable_antigens", "will_swap", "patient_key", "donor_key"),
)


class Programme:
    """Each step gives a write, as a function to call, or None if there is nothing to do."""

    def __init__(self, registry, folder):
        self.registry, self.folder = registry, folder

    def begin(self, random):
        hospitals = self.folder / "hospitals.csv"
        hospitals.write_text("hospital,expected_pairs\nEast,4\nWest,4\n")
        sheet = self._write_sheet([row for n in range(10) for row in _arrival(n, random)])
        for pool in POOLS:
            self.registry.load([sheet, hospitals], pool)

    def _sheets(self):
        return sorted(self.folder.glob("sheet-*.csv"))

    def _write_sheet(self, rows):
        draft, path = self.folder / "draft", self.folder / f"sheet-{len(self._sheets()):04}.csv"
        with draft.open("w", newline="") as file:
            writer = csv.DictWriter(file, _COLUMNS)
            writer.writeheader()
            writer.writerows(rows)
        return draft.rename(path)

    def new_sheet(self, pool, random):
        with self._sheets()[-1].open(newline="") as file:
            rows = list(csv.DictReader(file))
        for _ in range(2):
            row = random.choice([row for row in rows if row["patient_id"]])
            known = set(row["unacceptable_antigens"].split()) - {"none"}
            news = random.choice(
                [
                    {
                        "unacceptable_antigens": " ".join(
                            sorted({*known, random.choice(_ANTIBODIES)})
                        )
                    },
                    {"will_swap": "no"},
                    {"patient_blood": random.choice(["A", "B", "AB"])},
                ]
            )
            rows = [it | news if it["patient_id"] == row["patient_id"] else it for it in rows]
        rows += [
            row for n in range(2) for row in _arrival(100 + 2 * len(self._sheets()) + n, random)
        ]
        return partial(self.registry.load, self._write_sheet(rows), pool)

    def old_sheet(self, pool, random):
        sheet = random.choice(self._sheets())
        return partial(self.registry.load, sheet, pool, replace=random.random() < 0.15)

    def match(self, pool, random):
        mechanism = random.choice(["optimal", "optimal", "credit", "priority", "altruistic"])
        period = {"period": f"Q{random.randrange(4)}"} if mechanism == "credit" else {}
        return partial(self.registry.match, pool, mechanism, seed=1, **period)

    def offer(self, pool, random):
        runs = self.registry.runs(pool)[-2:]
        if not runs:
            return None
        run = self.registry.show(random.choice(runs)["run"])
        numbers = [it.number for it in run.exchanges if random.random() < 0.5]
        return partial(self.registry.offer, run.id, [] if run.mechanism == "credit" else numbers)

    def _exchange(self, pool, random, *statuses):
        rows = self.registry.query(
            "MATCH (r:Run {pool: $pool})-[:PROPOSES]->(e) WHERE e.status IN $statuses "
            "RETURN r.id AS run, e.number AS number ORDER BY r.number, e.number",
            {"pool": pool, "statuses": list(statuses)},
        )
        if not rows:
            return None, None
        row = random.choice(rows)
        return row["run"], self.registry.show(row["run"]).exchanges[row["number"] - 1]

    def outcome(self, pool, random):
        late = ["done", "failed", "cancelled"] if random.random() < 0.15 else []
        run, exchange = self._exchange(pool, random, "offered", *late)
        if run is None:
            return None
        still_open = [id for id, it in exchange.states.items() if it.status == "offered"]
        one, other = (random.choice(still_open or list(exchange.states)) for _ in range(2))
        failure = {"failed": other, "reason": "crossmatch"}
        choices = [{"gave": one}, {"gave": one}, {"done": True}, {"cancelled": True}, failure]
        choices += [failure | {"temporary": True}, {"gave": one, "cancelled": True}]
        choices += [failure | {"gave": one}] * (one != other)
        choices += [{"bridge": one}] * (1 if still_open else 20)
        if exchange.kind == "chain":
            choices += [failure | {"done_before": True}, failure | {"bridge": other}]
            choices += [{"done": True, "bridge": exchange.closing_donor}]
        return partial(self.registry.outcome, run, exchange.number, **random.choice(choices))

    def undo(self, pool, random):
        run, exchange = self._exchange(pool, random, "offered", "done", "failed", "cancelled")
        return run and partial(self.registry.undo, run, exchange.number, "a mistake")

    def repair(self, pool, random):
        run, exchange = self._exchange(pool, random, "failed", "cancelled")
        return run and partial(self.registry.repair, run, exchange.number)

    def reply(self, pool, random):
        run, exchange = self._exchange(pool, random, "offered")
        if run is None:
            return None
        decline = {"decline": exchange.transplants[0].donor, "cause": "other"}
        answer = random.choice([{"accept": True}, decline])
        return partial(
            self.registry.reply, run, exchange.number, random.choice(_HOSPITALS), **answer
        )

    def _someone(self, pool, random):
        people = self.registry.people(pool)
        return random.choice(
            [*sorted(people.pairs), *(f"donor:{id}" for id in sorted(people.donors))]
        )

    def set_status(self, pool, random):
        id = self._someone(pool, random)
        statuses = ["active", "active", "paused", "withdrawn", "died"]
        statuses += ["transplanted-elsewhere"] * (not id.startswith("donor:"))
        return partial(self.registry.set_status, pool, id, random.choice(statuses))

    def confirm(self, pool, random):
        if not (held := self.registry.held(pool)):
            return None
        row = random.choice(held)
        id = row["id"] if row["kind"] == "pair" else f"donor:{row['id']}"
        return partial(self.registry.confirm, pool, id, discard=random.random() < 0.5)

    def transfer(self, pool, random):
        id = random.choice(sorted(self.registry.people(pool).pairs))
        return partial(self.registry.transfer, pool, id, random.choice(_HOSPITALS))

    def rename(self, pool, random):
        id = self._someone(pool, random)
        return partial(self.registry.rename, pool, id, f"R{random.randrange(10**6)}")

    def erase(self, pool, random):
        return partial(self.registry.erase, pool, self._someone(pool, random), "on request")


def _arrival(n, random):
    """Every fifth is a non-directed donor, and every fourth patient has two donors."""
    patient = {
        "patient_id": f"P{n}",
        "patient_blood": random.choice(["A", "B", "AB", "AB"]),
        "unacceptable_antigens": "none",
        "will_swap": "yes",
        "patient_key": f"patient-{n}",
    }
    hospital = random.choice(_HOSPITALS)
    return [
        dict.fromkeys(_COLUMNS, "")
        | (patient if n % 5 else {})
        | {"donor_id": id, "donor_key": id, "hospital": hospital}
        | {"donor_blood": random.choice("OOAB"), "donor_hla": random.choice(_TYPINGS)}
        for id in ([f"D{n}", f"E{n}"] if n % 4 == 1 and n % 5 else [f"D{n}"])
    ]
