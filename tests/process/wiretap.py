"""A TCP relay on loopback that records what passes through it, and can slow it down."""

import contextlib
import socket
import threading
import time


class Wiretap:
    def __init__(self, target, bytes_a_second=None):
        self.rate = bytes_a_second
        host, port = target.rsplit(":", 1)
        self.target = (host, int(port))
        self.sent = []  # For each connection, the bytes from the side that dialled.
        self.received = []
        self.sockets = []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            try:
                near, _ = self.listener.accept()
            except OSError:
                return
            try:
                far = socket.create_connection(self.target_of(near))
            except OSError:
                near.close()
                continue
            self.sockets += [near, far]
            for source, sink, records in [(near, far, self.sent), (far, near, self.received)]:
                sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                records.append(bytearray())
                threading.Thread(
                    target=self.copy, args=(source, sink, records[-1]), daemon=True
                ).start()

    def target_of(self, _near):
        return self.target

    def copy(self, source, sink, record):
        with contextlib.suppress(OSError):
            while data := source.recv(4096 if self.rate else 65536):
                record += data
                sink.sendall(data)
                if self.rate:
                    time.sleep(len(data) / self.rate)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def cut(self):
        """Breaks the connections that are open now."""
        while self.sockets:
            with self.sockets.pop() as connection, contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
        self.cut()


def grpc_messages(record):
    """The messages in one direction of a plain HTTP/2 connection."""
    record = bytes(record).removeprefix(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
    streams = {}
    at = 0
    while at + 9 <= len(record):
        end = at + 9 + int.from_bytes(record[at : at + 3])
        if record[at + 3] == 0:  # A DATA frame.
            streams.setdefault(record[at + 5 : at + 9], bytearray()).extend(record[at + 9 : end])
        at = end
    for data in streams.values():
        at = 0
        while at < len(data):
            end = at + 5 + int.from_bytes(data[at + 1 : at + 5])
            yield bytes(data[at + 5 : end])
            at = end
