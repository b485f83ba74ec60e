"""Uploaded files. Between an upload and its confirmation they wait in memory, never on disk,
since they may hold values that must not be stored."""

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID, uuid4

from django.core.files.uploadedfile import UploadedFile

from registry.model import NotFoundError
from registry.web.body_limit import TOO_LARGE, UPLOAD_BYTES
from registry.web.models import Account
from registry.web.refusals import TooLargeError
from registry.workflow.loading import Upload

MINUTES_KEPT = 30
_MOST_WAITING = 25


def as_uploads(files: Iterable[UploadedFile]) -> list[Upload]:
    listed = list(files)
    if sum(file.size or 0 for file in listed) > UPLOAD_BYTES:
        raise TooLargeError(TOO_LARGE, option="files")
    return [Upload(file.name or "upload", file.read()) for file in listed]


@dataclass
class Waiting:
    """`keywords` are those of `Registry.load`, and grow with each answer."""

    account: int
    pool: str
    files: list[Upload]
    keywords: dict[str, Any]
    answers: list[str] = field(default_factory=list)
    key: UUID = field(default_factory=uuid4)
    expires: float = 0


_lock = threading.Lock()
_waiting: dict[int, Waiting] = {}  # one for each account


def keep(upload: Waiting) -> None:
    upload.expires = time.monotonic() + MINUTES_KEPT * 60
    with _lock:
        _waiting.pop(upload.account, None)
        _waiting[upload.account] = upload
        if len(_waiting) > _MOST_WAITING:
            del _waiting[next(iter(_waiting))]


def find(account: Account, pool: str, key: UUID) -> Waiting:
    drop_expired()
    upload = _waiting.get(account.pk)
    if upload is None or (upload.pool, upload.key) != (pool, key):
        raise NotFoundError(
            f"This upload is no longer waiting: it was confirmed, cancelled or replaced, or was "
            f"left for {MINUTES_KEPT} minutes. If it was not confirmed, upload the files again."
        )
    keep(upload)
    return upload


def drop(upload: Waiting) -> None:
    with _lock:
        if _waiting.get(upload.account) is upload:
            del _waiting[upload.account]


def drop_expired() -> None:
    for upload in list(_waiting.values()):
        if upload.expires < time.monotonic():
            drop(upload)
