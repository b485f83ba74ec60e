"""Running the application under uvicorn."""

import gc
import signal
import socket
import ssl
import sys
import warnings
from contextlib import closing
from dataclasses import replace

import uvicorn
from django.core.handlers.asgi import ASGIHandler
from django.core.management import call_command
from django.db import connections
from django.urls import reverse

from registry.model import GraftError, UsageError
from registry.model.spelling import option
from registry.web.body_limit import limited
from registry.web.site import Site


def listen(site: Site, or_any_port: bool = False) -> socket.socket:
    """Take the port and try the certificate first, so that a mistake is told at once."""
    if site.cert:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(site.cert, site.key, password=lambda: "")
        except OSError as error:
            raise UsageError(
                f"Cannot use {site.cert} with {site.key}: {error.strerror or error}. "
                "Give a PEM certificate and its key, with no passphrase."
            ) from error
    try:
        family = socket.AF_INET6 if ":" in site.host else socket.AF_INET
        listener = socket.create_server((site.host, site.port), family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        if or_any_port:
            return listen(replace(site, port=0))
        raise GraftError(
            f"Cannot listen on {site.host}, port {site.port}: {error}. "
            f"Give another {option('port')} or {option('host')}."
        ) from error
    # Connections inherit it. Without it, each reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def end_cleanly_on_terminate() -> None:
    """uvicorn raises the signal again once it has stopped, which would skip all tidying."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


def run(site: Site, listener: socket.socket) -> None:
    """Serve until interrupted. `settings.configure` must have run."""
    from registry.web import accounts, connection, jobs

    # whitenoise's files are small, and read well enough in one piece.
    warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous")
    accounts.remember_address()
    jobs.fail_lost()
    call_command("clearsessions")
    config = uvicorn.Config(
        limited(ASGIHandler()),
        ssl_certfile=site.cert,
        ssl_keyfile=site.key,
        ssl_ciphers="ECDHE+AESGCM:ECDHE+CHACHA20",
        lifespan="off",
        ws="none",
        log_level="warning",
        access_log=False,  # addresses hold ids and invitations
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=5,
    )
    reverse("home")  # imports every page
    # The command line collects rarely, which suits a short process only.
    gc.freeze()
    gc.set_threshold(10_000, 10, 10)
    try:
        # This thread's connection to SQLite stays open, or each request that closed the last
        # one would pay for a checkpoint.
        with closing(listener):
            uvicorn.Server(config).run([listener])
    except KeyboardInterrupt:
        pass
    finally:
        jobs.abandon_all()
        connection.close()
        connections.close_all()
