"""A tunnel on loopback to a server of our own, which can drop or fall silent as an SSH tunnel does."""

import socket
import threading
from contextlib import suppress


class Tunnel:
    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.target = None  # the server's port, or None while the tunnel is down
        self._sockets, self._silenced = [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if self.target is None:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self.target))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError):
            while chunk := source.recv(65536):
                if source not in self._silenced:
                    sink.sendall(chunk)
            sink.shutdown(socket.SHUT_WR)

    def fall_silent(self):
        """The open connections stay open, and carry nothing any more."""
        self.target, self._silenced = None, set(self._sockets)

    def drop(self):
        self.target = None
        while self._sockets:
            with self._sockets.pop() as end, suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.drop()
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
