"""A TCP relay on loopback that delays and counts what passes."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from tests.driver.federation import Federation


def in_background(work: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=work, args=arguments, daemon=True).start()


class Relay:
    def __init__(self, target: str, delay: float = 0) -> None:
        host, port = target.split(":")
        self.target, self.delay = (host, int(port)), delay
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.pieces: list[int] = []  # Their sizes, in both directions.
        in_background(self.accept)

    def accept(self) -> None:
        while True:
            near = self.listener.accept()[0]
            try:
                far = socket.create_connection(self.target)
            except ConnectionError:
                near.close()
                continue
            for source, sink in ((near, far), (far, near)):
                sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                line: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
                in_background(self.read, source, line)
                in_background(self.write, line, sink)

    def read(self, source: socket.socket, line: queue.SimpleQueue[tuple[float, bytes]]) -> None:
        with contextlib.suppress(OSError):
            while piece := source.recv(1 << 20):
                self.pieces.append(len(piece))
                line.put((time.monotonic() + self.delay, piece))
        line.put((0, b""))

    def write(self, line: queue.SimpleQueue[tuple[float, bytes]], sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            for due, piece in iter(line.get, (0, b"")):
                if (left := due - time.monotonic()) > 0:
                    time.sleep(left)
                sink.sendall(piece)
            sink.shutdown(socket.SHUT_WR)


def start_behind_relays(
    federation: Federation, tables: Sequence[Path], delay: float, *flags: str
) -> list[Relay]:
    """All links pass through relays. Those between sites are returned."""
    registry = Relay(federation.start_registry().address, delay)
    relays = []
    for number, table in enumerate(tables):
        address = federation.reserve_address()
        relays.append(Relay(address, delay))
        advertise = f"--advertise={relays[-1].address}"
        federation.start_site(
            str(number), table, advertise, *flags, listen=address, registry=registry.address
        )
    return relays
