"""Listeners of the tests' own, on loopback."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def eavesdropper():
    """A port, and the list of those who have connected to it."""
    callers = []
    server = socketserver.TCPServer(("127.0.0.1", 0), lambda _, who, __: callers.append(who))
    with serving(server):
        yield server.server_address[1], callers


class Relay(socketserver.ThreadingTCPServer):
    """Stands between a driver and the tests' Neo4j, so that the line can be cut.

    Once the driver has sent `lose_reply_to`, the line is cut at the reply that confirms a commit.
    """

    daemon_threads = True

    def __init__(self, uri):
        super().__init__(("127.0.0.1", 0), None)
        self.target = urlsplit(uri).hostname, urlsplit(uri).port
        self.uri = f"bolt://127.0.0.1:{self.server_address[1]}"
        self.down = False
        self.lose_reply_to = None

    def finish_request(self, driver, address):
        with suppress(OSError), socket.create_connection(self.target) as server:
            doomed = False
            while True:
                source = select.select([driver, server], [], [])[0][0]
                data = source.recv(1 << 16)
                if self.down or not data or (doomed and source is server and b"bookmark" in data):
                    return
                if source is driver and self.lose_reply_to:
                    doomed = doomed or self.lose_reply_to in data
                (server if source is driver else driver).sendall(data)
