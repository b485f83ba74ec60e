"""Fetching files from a Maven repository, over kept connections and with patient retries."""

import os
import threading
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

PAUSES = (1.0, 2.0, 4.0)
_LONGEST_PAUSE = 60
_PASSING = {HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, 500, 502, 503, 504}


class DownloadError(Exception):
    """Its text is the reason, such as `HTTP 404 Not Found`."""


def repository_url() -> str:
    if mirror := os.environ.get("GRAFT_MAVEN_MIRROR"):
        return mirror.rstrip("/")
    from jgo.constants import MAVEN_CENTRAL_URL

    return str(MAVEN_CENTRAL_URL)


class Repository:
    """Threads share it. A connection for each file would spend most of the time on certificates."""

    def __init__(self) -> None:
        self._url = repository_url()
        self._session = requests.Session()
        self._closed = threading.Event()

    def close(self) -> None:
        """Also ends the wait of every thread that is between two tries."""
        self._closed.set()
        self._session.close()

    def fetch(self, name: str, target: Path) -> None:
        for tries, pause in enumerate((*PAUSES, None), start=1):
            try:
                return self._fetch_once(name, target)
            except requests.RequestException as error:
                response = error.response
                if response is None:
                    # Not its text, which would show a password in the mirror's URL.
                    reason, passing = type(error).__name__, not isinstance(error, ValueError)
                else:
                    reason = f"HTTP {response.status_code} {response.reason}".strip()
                    passing = response.status_code in _PASSING
                asked = _asked_pause(response)
                if asked > _LONGEST_PAUSE:
                    raise DownloadError(f"{reason}; try again in {asked:.0f} seconds") from error
                if not passing or pause is None or self._closed.wait(max(pause, asked)):
                    raise DownloadError(reason + f", {tries} times" * (tries > 1)) from error
        return None

    def _fetch_once(self, name: str, target: Path) -> None:
        with self._session.get(f"{self._url}/{name}", stream=True, timeout=60) as response:
            response.raise_for_status()
            with target.open("wb") as file:
                file.writelines(response.iter_content(1 << 18))


def _asked_pause(response: requests.Response | None) -> float:
    """Retry-After holds either seconds or a date."""
    if response is not None and "Retry-After" in response.headers:
        with suppress(InvalidHeader, ValueError, OverflowError):
            return Retry().parse_retry_after(response.headers["Retry-After"])
    return 0
