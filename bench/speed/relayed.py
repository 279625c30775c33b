"""What it costs to have the registry relay a link."""

import contextlib
import queue
from collections.abc import Iterator
from pathlib import Path

import grpc

from bench.speed.finding import REPEATS, Finding, Section, ratio, spread
from bench.speed.jobs import clusters
from bench.speed.links import DELAY, rate
from tests.driver.federation import Federation
from tests.driver.relay import Relay, start_behind_relays

MEGABYTE = 1 << 20


def relayed_round(folder: Path) -> Finding:
    sample = clusters(folder, 1000)
    with (
        Federation(folder / "direct", tls=True) as direct,
        Federation(folder / "relayed", tls=True) as relayed,
    ):
        start_behind_relays(direct, sample.split(3), DELAY)
        registry = Relay(relayed.start_registry().address, DELAY)
        for number, table in enumerate(sample.split(3)):
            relayed.start_site(str(number), table, listen=None, registry=registry.address)
        pairs = [
            [1 / rate(each, sample, 150) for each in (relayed, direct)] for _ in range(REPEATS)
        ]
    ours, with_hop = [pair[0] for pair in pairs], [pair[1] + DELAY for pair in pairs]
    cost = ratio(ours, with_hop)
    baseline = f"a direct round and one more hop: {spread(with_hop, 'ms', 1e3)}"
    return Finding("a relayed round", spread(ours, "ms", 1e3), baseline, f"{cost:.2f}× as long")


def field(number: int, content: bytes) -> bytes:
    """A text, bytes or a message in protobuf's encoding, which spares generating code."""
    length, size = b"", len(content)
    while size > 127:
        length, size = length + bytes([size & 127 | 128]), size >> 7
    return bytes([number << 3 | 2]) + length + bytes([size]) + content


def memory_when_stalled(folder: Path) -> Finding:
    options = [("grpc.enable_http_proxy", 0)]
    with Federation(folder / "stalled") as federation:
        registry = federation.start_registry()
        channel = grpc.insecure_channel(registry.address, options)

        def call(method: str, first: bytes) -> tuple["queue.Queue[bytes]", Iterator[bytes]]:
            outbox: queue.Queue[bytes] = queue.Queue(maxsize=1)
            outbox.put(first)
            stream = channel.stream_stream(f"/netfed.v1.SiteService/{method}")
            return outbox, stream(iter(outbox.get, b""))

        accepts_relay = bytes([10 << 3, 1])
        _, orders = call("Attach", field(4, field(1, b"b") + accepts_relay))
        next(orders)
        sender, answers = call("Relay", field(1, b"a") + field(2, b"b"))
        offer = next(orders)[4:]
        _, unread = call("Relay", field(1, b"b") + field(3, offer))
        next(answers)
        sizes = [registry.megabytes()]
        for _ in range(6):
            with contextlib.suppress(queue.Full):
                for _ in range(1000):
                    sender.put(field(4, bytes(MEGABYTE)), timeout=5)
            sizes.append(registry.megabytes())
        assert len(next(unread)) > MEGABYTE
        channel.close()
    growth = sizes[-1] - sizes[1]
    return Finding(
        "the registry, when one end stops reading",
        f"{sizes[-1]:.0f} MB after 30 s",
        f"idle: {sizes[0]:.0f} MB; after 5 s: {sizes[1]:.0f} MB",
        f"{growth:+.1f} MB",
    )


def measure(folder: Path) -> Section:
    method = """\
Sites that open no port have their links relayed by the registry.
Here every link holds each byte for 20 ms, while 1,000 nodes train on three sites under TLS.
The direct sites listen, and the relayed ones do not. For the memory, one end of a relayed link
sends pieces of 1 MB as fast as it may, and the other reads none."""
    return Section(
        "Through the registry", [relayed_round(folder), memory_when_stalled(folder)], method
    )
