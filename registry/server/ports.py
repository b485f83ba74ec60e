"""The managed server's loopback ports: choosing them, and seeing when they answer."""

import os
import socket
from collections.abc import Iterable
from contextlib import ExitStack

import psutil

from registry.server.watcher import Watcher

# Bolt's magic number, and an offer of its versions 5.0 to 5.8.
_BOLT_HANDSHAKE = bytes.fromhex("6060b017 00080805") + bytes(12)


def free_ports(last: Iterable[int], watcher: Watcher) -> list[int]:
    """The same ports as last time, where they are still free. 0 stands for any."""
    ports = []
    with ExitStack() as held:
        for port in last:
            listener = held.enter_context(socket.socket())
            if os.name != "nt":
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                listener.bind(("127.0.0.1", port))
            except OSError:
                listener.bind(("127.0.0.1", 0))
                watcher.say(
                    f"Port {port} is taken, so the database moves to {listener.getsockname()[1]}."
                )
            listener.listen()
            ports.append(listener.getsockname()[1])
    return ports


def is_serving(process: psutil.Process, bolt: int, others: Iterable[int]) -> bool:
    """Whether this very process listens on all the ports, and answers Bolt."""
    try:
        listening = (it for it in process.net_connections() if it.status == psutil.CONN_LISTEN)
        if not {bolt, *others} <= {it.laddr.port for it in listening}:
            return False
        with socket.create_connection(("127.0.0.1", bolt), timeout=5) as connection:
            connection.sendall(_BOLT_HANDSHAKE)
            return bool(connection.recv(4))
    except (OSError, psutil.Error):
        return False
