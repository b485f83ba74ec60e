"""Where trials run: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

from registry.model import GraftError, UsageError
from registry.model.spelling import option
from registry.simulation.arguments import require_whole

CLUSTER_PATIENCE_SECONDS = 20
_DISTRIBUTION = "graft-registry"


@dataclass(frozen=True)
class Workers:
    """`submit(function, *arguments)` gives a future; up to `window` may be pending at once."""

    submit: Callable[..., Any]
    window: int


def open_workers(
    count: int | None, scheduler: str | None, jobs: int
) -> AbstractContextManager[Workers]:
    """`count` local processes (by default, one a core), but no more than there are `jobs`."""
    if scheduler is not None:
        if count is not None:
            raise UsageError(
                f"{option('workers')} counts local processes. "
                f"With {option('scheduler')}, leave it out.",
                option="workers",
            )
        return _cluster(scheduler)
    if count is not None:
        require_whole("workers", count, least=1)
    count = min(count or _cores(), jobs)
    return nullcontext(Workers(_run_here, 1)) if count == 1 else _processes(count)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _run_here(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    # Spawned, not forked: a fork would copy the solver's and the progress bar's locks mid-use.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(count, context, _live_while_held, (lifeline,))
    try:
        yield Workers(executor.submit, 4 * count)
    except BaseException as error:
        held_end.close()
        if isinstance(error, BrokenExecutor):
            raise GraftError(
                f"A worker process died. If memory ran out, use fewer {option('workers')}. "
                'In a script, start the study under `if __name__ == "__main__":`.'
            ) from error
        raise
    finally:
        executor.shutdown()
        held_end.close()
        lifeline.close()


def _live_while_held(lifeline: Any) -> None:
    """End this worker, even in mid-trial, once the study gives up or its process is killed."""

    def wait() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    if not address.strip():
        raise UsageError(
            f"{option('scheduler')} is empty. Give an address such as tcp://HOST:8786.",
            option="scheduler",
        )
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise GraftError(
            f"{option('scheduler')} needs Dask. "
            f"Install it with: pip install '{_DISTRIBUTION}[dask]'"
        ) from error

    try:
        client = Client(address, timeout=CLUSTER_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GraftError(
            f"Cannot reach a Dask scheduler at {address!r} ({error}). "
            "Check that it is running, and give its address as tcp://HOST:PORT."
        ) from error
    with client:
        threads = _ready_threads(client)
        try:
            yield Workers(partial(client.submit, pure=False), 4 * threads)
        except (KilledWorker, CancelledError, OSError) as error:
            raise GraftError(
                f"The cluster at {address} could not finish the trials ({error}). "
                "Check its logs, and run the study again."
            ) from error


def _ready_threads(client: Any) -> int:
    """Wait for a worker, and refuse those on which a trial could come out differently."""
    try:
        client.wait_for_workers(1, timeout=CLUSTER_PATIENCE_SECONDS)
    except TimeoutError as error:
        raise GraftError(
            "The cluster has no workers. Start some with `dask worker ADDRESS`."
        ) from error
    ours = _our_version()
    theirs = client.run(version, _DISTRIBUTION, on_error="return")
    if unlike := sorted(worker for worker, found in theirs.items() if found != ours):
        raise GraftError(f"Install {_DISTRIBUTION} {ours} on these workers: {', '.join(unlike)}.")
    return max(1, int(sum(client.nthreads().values())))


def _our_version() -> str:
    return version(_DISTRIBUTION)
