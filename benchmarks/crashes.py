"""Kill the client or the server during writes: python -m benchmarks.crashes [KILLS [SEED]]

A client makes random writes of every kind, and journals each before it starts and once it is
acknowledged. It sets off SIGKILL during one of them: at a random moment of the write, or of its
commit. Then the registry must keep the rules of tests.invariants, have every acknowledged write,
and have all of the interrupted one or none of it. This needs fork, so not Windows.
"""

import hashlib
import json
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

from neo4j._sync.work.transaction import TransactionBase

from benchmarks.harness import print_table
from registry import Registry
from registry.clinical.edges import build_edges
from registry.model import ConflictError, DataError, StoreError
from registry.server.managed import ManagedServer
from registry.store.database import Database
from tests.invariants import violations
from tests.programme import POOLS, STEPS, Programme
from tests.servers import wipe

_SERVER_SHARE = 0.15  # a server takes far longer to come back than a client
_KILLS_PER_YEAR = 20
_COMMON = ("match", "offer", "offer", "outcome", "outcome", "old_sheet")
Entry = dict[str, Any]


def fingerprint(registry: Registry) -> str:
    """Of every node and relationship."""
    rows = registry.query(
        "MATCH (n) RETURN n {.*, data: null} AS it UNION ALL MATCH (a)-[r]->(b) "
        "RETURN r {.*, ends: [elementId(a), type(r), elementId(b)]} AS it"
    )
    lines = sorted(json.dumps(row, sort_keys=True, default=str) for row in rows)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


class Client:
    """The process that writes, and that pulls the trigger, so that the moment is known."""

    def __init__(self, folder: Path, name: str, server: int | None) -> None:
        self.folder, self.name, self.random = folder, name, Random(name)
        self.victim = server or os.getpid()
        self.registry = Registry.connect()
        self.timer: threading.Timer | None = None
        self.aim: str | None = None
        self.phase, self.seconds = "between", {"write": 0.03, "commit": 0.003}

    def note(self, **entry: object) -> None:
        with (self.folder / "journal").open("a") as journal:
            journal.write(json.dumps(entry) + "\n")

    def fire(self) -> None:
        self.note(event="kill", phase=self.phase)
        os.kill(self.victim, signal.SIGKILL)

    def watched(self, phase: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def watch(*arguments: Any) -> Any:
            outer, start = self.phase, time.perf_counter()
            if phase == "commit" and outer != "write":  # of a transaction that only read
                return method(*arguments)
            if self.aim == phase and self.timer is None:
                self.timer = threading.Timer(self.random.uniform(0, self.seconds[phase]), self.fire)
                self.timer.start()
            self.phase = phase
            try:
                return method(*arguments)
            finally:
                self.phase, self.seconds[phase] = outer, time.perf_counter() - start
                if phase == "write" and self.timer is not None:
                    self.timer.cancel()  # too late for this write: aim at the next
                    self.timer.join()
                    self.timer = None

        return watch

    def run(self) -> None:
        programme, calm = Programme(self.registry, self.folder), self.random.randrange(1, 5)
        aim = self.random.choice(["write", "commit"])
        with (
            patch.object(Database, "write", self.watched("write", Database.write)),
            patch.object(
                TransactionBase, "_commit", self.watched("commit", TransactionBase._commit)
            ),
        ):
            for number in range(1000):
                step, by = self.random.choice([*STEPS, *_COMMON]), f"{self.name}.{number}"
                write = getattr(programme, step)(
                    self.random.choice([POOLS[0], *POOLS]), self.random
                )
                if write is None:
                    continue
                self.aim = aim if number >= calm else None
                os.environ["GRAFT_USER"] = by
                before = fingerprint(self.registry) if self.aim else None
                self.note(event="begin", by=by, step=step, before=before)
                try:
                    result = write()
                except (ConflictError, DataError):
                    self.note(event="refused", by=by)
                else:
                    self.note(event="acknowledged", by=by, events=_fewest_events(step, result))


def _fewest_events(step: str, result: Any) -> int:
    """How many events a write must have entered, by what it returned."""
    if step in ("match", "repair", "erase"):
        return 1
    changes = result if isinstance(result, tuple) else result.changes
    return max(len(changes), step in ("undo", "confirm"))


def crash(folder: Path, name: str, server: int | None) -> None:
    if child := os.fork():
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != (0 if server else -signal.SIGKILL):
            raise RuntimeError(f"Client {name} failed.")
        return
    try:
        Client(folder, name, server).run()
    except StoreError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def await_quiet(registry: Registry) -> None:
    """The server may still be committing for a client that is dead."""
    while len(registry.query("SHOW TRANSACTIONS YIELD transactionId")) > 1:
        time.sleep(0.05)


def faults(registry: Registry, journal: list[Entry], tally: Counter[str]) -> Iterator[str]:
    await_quiet(registry)
    yield from violations(registry)
    rows = registry.query("MATCH (e:Event) RETURN e.by AS by, count(*) AS events")
    entered = Counter({row["by"]: row["events"] for row in rows})
    ended = {it["by"]: it for it in journal if it["event"] in ("acknowledged", "refused")}
    for by, entry in ended.items():
        if entered[by] < entry.get("events", 0):
            yield f"Write {by} was acknowledged, and is lost."
        if entry["event"] == "refused" and entered[by]:
            yield f"Write {by} was refused, and is stored."
    last = next(it for it in reversed(journal) if it["event"] == "begin")
    if last["by"] in ended:
        tally["answered"] += 1
    elif entered[last["by"]]:
        tally["stored"] += 1
    elif fingerprint(registry) == last["before"]:
        tally["absent"] += 1
    else:
        yield f"Write {last['by']} ({last['step']}) is stored in part."
    for pool in POOLS:
        yield from registry.verify_history(pool).problems
        edges = registry.query(
            "MATCH (d:Donor {pool: $pool})-[:CAN_DONATE]->(p) RETURN d.id AS d, p.id AS p",
            {"pool": pool},
        )
        if sorted(build_edges(registry.pool(pool)).ends()) != sorted(
            (it["d"], it["p"]) for it in edges
        ):
            yield f"The edges of {pool} do not follow from its people."


def year(folder: Path, kills: range, seed: str, tallies: dict[str, Counter[str]]) -> Iterator[str]:
    with Registry.connect() as registry:
        wipe(registry)
        Programme(registry, folder).begin(Random(f"{seed} {kills.start}"))
    for kill in kills:
        of_server = int((kill + 1) * _SERVER_SHARE) > int(kill * _SERVER_SHARE)
        crash(folder, f"{seed}-{kill}", ManagedServer().start().pid if of_server else None)
        journal = list(map(json.loads, (folder / "journal").read_text().splitlines()))
        shots = [it for it in journal if it["event"] == "kill"]
        if len(shots) != kill - kills.start + 1:
            raise RuntimeError(f"Client {kill} ended without a kill.")
        tally = tallies["server" if of_server else "client"]
        tally.update(["kills", shots[-1]["phase"]])
        with Registry.connect() as registry:
            found = list(faults(registry, journal, tally))
            if kill == kills[-1]:
                found += [
                    it for row in registry.runs() for it in registry.verify(row["run"]).problems
                ]
        tally["faults"] += len(found)
        yield from (f"Kill {kill}: {fault}" for fault in found)
    tallies["all"]["acknowledged"] += sum(it["event"] == "acknowledged" for it in journal)
    begun = (it for at, it in enumerate(journal[:-1]) if journal[at + 1]["event"] == "kill")
    tallies["steps"].update(it["step"] for it in begun if "step" in it)


def main(kills: int = 200, seed: str = "1") -> int:
    import registry.matching.adapters.credit
    import registry.matching.adapters.optimal  # noqa: F401  (once, and not in every client)

    sys.setswitchinterval(1e-4)  # or a timer could not fire within a commit
    tallies: dict[str, Counter[str]] = {
        it: Counter() for it in ("client", "server", "all", "steps")
    }
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, GRAFT_HOME=home):
        os.environ.pop("NEO4J_URI", None)
        os.environ["JDK_JAVA_OPTIONS"] = "-XX:TieredStopAtLevel=1"  # so that it restarts sooner
        try:
            for start in range(0, kills, _KILLS_PER_YEAR):
                (folder := Path(home, f"year-{start}")).mkdir()
                span = range(start, min(kills, start + _KILLS_PER_YEAR))
                for fault in year(folder, span, seed, tallies):
                    print(fault, file=sys.stderr)
                print(f"{span.stop} kills", file=sys.stderr, flush=True)
        finally:
            ManagedServer().stop()
    columns = {
        "kills": "Kills",
        "commit": "Within a commit",
        "absent": "Write absent",
        "stored": "Stored whole, unacknowledged",
        "answered": "Answered first",
        "faults": "Faults",
    }
    rows = ([victim, *(tallies[victim][key] for key in columns)] for victim in ("client", "server"))
    print_table(["Killed", *columns.values()], rows)
    print(f"\nAcknowledged writes checked: {tallies['all']['acknowledged']}")
    print("Interrupted:", ", ".join(f"{step} {n}" for step, n in sorted(tallies["steps"].items())))
    return int(any(tally["faults"] for tally in tallies.values()))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), *sys.argv[2:3]) if sys.argv[1:] else main())
