"""A job's own process. Its order is a line of JSON on standard input, and so is each report on
standard output. A second line asks it to stop; if the input closes, the server has gone."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from registry.api import Registry
from registry.model import Actor, GraftError, StoppedError, StoreError
from registry.model.spelling import spelt_by
from registry.store.database import Address
from registry.web.words import ApiSpelling, PageSpelling

_SECONDS_BETWEEN_REPORTS = 0.5
_REPLAYS = {
    "identical": "A replay gives the same result.",
    "equally-good": "A replay on this software gives another plan of equal value.",
    "skipped": "It could not be replayed.",
}
Report = dict[str, Any]


def main() -> None:
    # A solver's own printing must not get among the reports.
    reports = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    order = json.loads(sys.stdin.readline())
    stop, due = threading.Event(), 0.0
    threading.Thread(target=_listen, args=[stop], daemon=True).start()

    def progress(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            print(json.dumps({"progress": text}), file=reports)

    try:
        with spelt_by(ApiSpelling() if order["api"] else PageSpelling()):
            last = _work(order, progress, stop)
    except StoppedError:
        last = {"status": "stopped"}
    except StoreError as error:
        print(error, file=sys.stderr)  # its words name the server, and are for its operator
        last = {"status": "failed", "message": "The database failed. See the server's log."}
    except GraftError as error:
        last = {"status": "failed", "message": str(error)}
    except MemoryError:
        last = {"status": "failed", "message": "The server ran out of memory. Set lower limits."}
    print(json.dumps(last), file=reports)
    os._exit(0)  # the listener holds the input's lock, on which an orderly exit would abort


def _listen(stop: threading.Event) -> None:
    for _ in sys.stdin:
        stop.set()
    os._exit(1)


def _work(order: dict[str, Any], progress: Callable[[str], None], stop: threading.Event) -> Report:
    with Registry(Address(**order["address"])) as shared:
        registry, given = shared.acting_as(Actor(**order["actor"])), order["arguments"]
        if order["method"] == "verify":
            found = registry.verify(given["run"], progress)
            if not found:
                return {"status": "failed", "message": "\n".join(found.problems)}
            replay = _REPLAYS.get(found.replay, "")
            return {"status": "done", "message": f"The run is unedited, and verifies. {replay}"}
        progress("Reading the pool")
        run = registry.match(**given, progress=progress, stop=stop)
        return {"status": "stopped" if stop.is_set() else "done", "run": run.id}


if __name__ == "__main__":
    main()
