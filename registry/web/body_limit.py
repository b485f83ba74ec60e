"""Refusing a request that is too large, before Django, which reads a whole body first."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Any

from django.template.loader import render_to_string

UPLOAD_BYTES = 20 << 20
TOO_LARGE = "An upload may be at most 20 MB, and nothing was loaded. Split it, or save it as CSV."
_ENVELOPE_BYTES = 64 << 10  # the form around the files
_SECONDS_TO_DRAIN = 10

Message = Mapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[dict[str, Any], Receive, Send], Awaitable[None]]


def limited(application: Application) -> Application:
    most = UPLOAD_BYTES + _ENVELOPE_BYTES

    async def guard(scope: dict[str, Any], receive: Receive, send: Send) -> None:
        if int(dict(scope["headers"]).get(b"content-length", 0)) > most:
            return await _refuse(scope, receive, send)
        size = 0

        async def counted() -> Message:
            """A body in chunks states no length. Django drops one whose sender has gone."""
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            return {"type": "http.disconnect"} if size > most else message

        await application(scope, counted, send)
        return await _refuse(scope, receive, send) if size > most else None

    return guard


async def _refuse(scope: dict[str, Any], receive: Receive, send: Send) -> None:
    if scope["path"].startswith("/api/"):
        kind, text = "application/json", json.dumps({"detail": TOO_LARGE})
    else:
        words = {"title": "That upload is too large", "text": TOO_LARGE}
        kind, text = "text/html; charset=utf-8", render_to_string("refusal.html", words)
    body = text.encode()
    headers = {"content-type": kind, "content-length": str(len(body)), "connection": "close"}
    encoded = [(key.encode(), value.encode()) for key, value in headers.items()]
    await send({"type": "http.response.start", "status": 413, "headers": encoded})
    await send({"type": "http.response.body", "body": body, "more_body": True})
    # Closed on a client that is still sending, the connection would be reset and the answer lost.
    with suppress(TimeoutError):
        async with asyncio.timeout(_SECONDS_TO_DRAIN):
            while (await receive()).get("more_body"):
                pass
    await send({"type": "http.response.body"})
