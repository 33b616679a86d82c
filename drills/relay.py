"""A TCP relay on loopback, whose connections can fall silent as they do when a network or a machine fails."""

import socket
import threading
import unittest
from contextlib import suppress
from urllib.parse import urlsplit


def through(url: str, port: int) -> str:
    """The same database, at another port."""
    return url.replace(f":{urlsplit(url).port}/", f":{port}/")


class Relay:
    def __init__(self, drill: unittest.TestCase, url: str) -> None:
        self.target = ("127.0.0.1", urlsplit(url).port)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = through(url, self.listener.getsockname()[1])
        self.sockets: list[socket.socket] = []
        # How many of those, from the first, pass nothing on. Not even that the other end has hung up.
        self.silenced = 0
        self.trigger: bytes | None = None
        threading.Thread(target=self.accept, daemon=True).start()
        drill.addCleanup(self.close)

    def fall_silent(self) -> None:
        """Connections that are made later work."""
        self.silenced = len(self.sockets)

    def fall_silent_at(self, trigger: bytes) -> None:
        """Once the client sends these bytes, which are not passed on."""
        self.trigger = trigger

    def accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                server = socket.create_connection(self.target)
                for source, sink in [(client, server), (server, client)]:
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self.sockets.append(source)
                    threading.Thread(target=self.pump, args=(source, sink, len(self.sockets)), daemon=True).start()

    def pump(self, source: socket.socket, sink: socket.socket, number: int) -> None:
        with suppress(OSError):
            while data := source.recv(65536):
                if self.trigger and self.trigger in data:
                    self.trigger = None
                    self.fall_silent()
                if number > self.silenced:
                    sink.sendall(data)
            if number > self.silenced:
                sink.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        for one in [self.listener, *self.sockets]:
            with suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()
