"""Long work in worker processes: a queue, each job's progress, and stopping it."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from typing import IO, Any
from uuid import UUID

import psutil
from django.db import connections
from django.db.models import QuerySet

from registry.api import Registry
from registry.model import ConflictError, ForbiddenError, NotFoundError
from registry.web import connection
from registry.web.models import Account, Job

WORKERS = max(2, (os.cpu_count() or 2) - 1)
MOST_WAITING = 20  # for each account
# A search that is asked to stop has this long to store the best plan that it has.
_SECONDS_OF_GRACE = 3
_LOST = "The server stopped while this was running. Start it again."

_queue = ThreadPoolExecutor(WORKERS, thread_name_prefix="job")


def start_match(
    account: Account, registry: Registry, pool: str, mechanism: str, options: Any, api: bool = False
) -> Job:
    registry.check_match(pool, mechanism, **options)
    job = Job(account=account, pool=pool, method="match", title=f"Match by {mechanism}")
    return _start(job, {**options, "pool": pool, "mechanism": mechanism}, api)


def start_verify(account: Account, pool: str, run: str) -> Job:
    job = Job(account=account, pool=pool, method="verify", title=f"Verify {run}", run=run)
    return _start(job, {"run": run}, api=False)


def visible_to(account: Account, registry: Registry) -> QuerySet[Job]:
    """A job's output may name anyone in its pool, so it is for those who may see a whole run."""
    jobs = Job.objects.order_by("-created") if registry.allows("verify") else Job.objects.none()
    return jobs if account.pools is None else jobs.filter(pool__in=account.pools)


def find(account: Account, registry: Registry, id: str) -> Job:
    with suppress(ValueError, Job.DoesNotExist):
        return visible_to(account, registry).get(id=UUID(id))
    raise NotFoundError("There is no such job.")


def stop(registry: Registry, job: Job) -> None:
    """Whichever server looks after the job reads the request from the file."""
    if not registry.allows(job.method):
        raise ForbiddenError("Only a role that could start this job may stop it.")
    Job.objects.filter(id=job.id, status=Job.QUEUED).update(status=Job.STOPPED)
    Job.objects.filter(id=job.id, status=Job.RUNNING).update(stop_asked=True)
    job.refresh_from_db()


def fail_lost() -> None:
    """Mark the jobs of servers that have gone."""
    for job in Job.objects.filter(status__in=Job.LIVE):
        if _identity(int(job.server.partition("@")[0])) != job.server:
            Job.objects.filter(id=job.id).update(status=Job.FAILED, message=_LOST)


def abandon_all() -> None:
    """On shutdown."""
    own = Job.objects.filter(status__in=Job.LIVE, server=_identity(os.getpid()))
    own.update(status=Job.FAILED, message=_LOST)


def _identity(pid: int) -> str:
    """With its time of birth, since a pid may be used again."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return f"{pid}@{process.create_time()}"
    return ""


def _start(job: Job, arguments: dict[str, Any], api: bool) -> Job:
    if Job.objects.filter(account=job.account, status=Job.QUEUED).count() >= MOST_WAITING:
        raise ConflictError(f"You have {MOST_WAITING} jobs waiting. Stop some, or wait for them.")
    order = {
        "address": asdict(connection.shared().address),
        "actor": asdict(job.account.actor),
        "method": job.method,
        "arguments": arguments,
        "api": api,
    }
    job.server = _identity(os.getpid())
    job.save()
    _queue.submit(_look_after, job.id, json.dumps(order, default=str))
    return job


def _look_after(id: UUID, order: str) -> None:
    record = Job.objects.filter(id=id)
    last = {"status": Job.FAILED, "message": "The worker ended early. See the server's log."}
    try:
        if record.filter(status=Job.QUEUED).update(status=Job.RUNNING):
            last = _run_worker(record, order) or last
    finally:
        record.filter(status=Job.RUNNING).update(**last)
        connections.close_all()


def _run_worker(record: QuerySet[Job], order: str) -> dict[str, Any]:
    """Its last report, once the process has ended."""
    reports: dict[str, Any] = {}
    command = [sys.executable, "-P", "-m", "registry.web.worker"]
    pipe = subprocess.PIPE
    # In a session of its own, Ctrl-C at the server's terminal does not reach it.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as worker:
        assert worker.stdin is not None
        with suppress(psutil.Error):
            psutil.Process(worker.pid).nice(10)  # pages come first
        reader = threading.Thread(target=_read, args=[worker.stdout, reports], daemon=True)
        reader.start()
        _send(worker.stdin, order)
        shown = ""
        while reader.is_alive() and record.filter(status=Job.RUNNING, stop_asked=False).exists():
            if (progress := reports.get("progress", "")) != shown:
                record.update(progress=(shown := progress))
            reader.join(0.2)
        if reader.is_alive():
            reports.setdefault("status", Job.STOPPED)
            if record.filter(status=Job.RUNNING).exists():
                _send(worker.stdin, "stop")
                reader.join(_SECONDS_OF_GRACE)
            _kill(worker.pid)
            reader.join()
    return reports if "status" in reports else {}


def _read(lines: IO[bytes], reports: dict[str, Any]) -> None:
    for line in lines:
        with suppress(ValueError):  # a line that a kill cut short
            reports.update(json.loads(line))


def _send(pipe: IO[bytes], line: str) -> None:
    with suppress(OSError):  # it has ended already
        pipe.write(f"{line}\n".encode())
        pipe.flush()


def _kill(pid: int) -> None:
    """With any process that its solver started."""
    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        for process in [*worker.children(recursive=True), worker]:
            with suppress(psutil.Error):
                process.kill()
