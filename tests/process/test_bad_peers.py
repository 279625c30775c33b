"""A real site whose neighbour, played here, sends what no site should."""

import contextlib
import queue

import pytest
from netfed.v1 import peer_pb2, peer_pb2_grpc, site_pb2, site_pb2_grpc

from tests.driver.files import read_rows
from tests.driver.programs import ENDLESS, wait_until
from tests.process.calls import channel_to


@contextlib.contextmanager
def stream(federation, name, address, open_call):
    """Gives a function that sends, and the answers."""
    outbox = queue.SimpleQueue()
    with channel_to(address, federation.authority, federation.credentials("site", name)) as channel:
        yield outbox.put, open_call(channel)(iter(outbox.get, None))
        outbox.put(None)


@contextlib.contextmanager
def link(federation, name):
    with stream(
        federation,
        name,
        federation.sites["a"].address,
        lambda c: peer_pb2_grpc.PeerServiceStub(c).Link,
    ) as (send, answers):
        send(peer_pb2.PeerMessage(hello={"site": name, "to_site": "a"}))
        next(answers)
        yield lambda **exchange: send(peer_pb2.PeerMessage(exchange={"epoch": 1, **exchange}))


@pytest.mark.parametrize("fault", ["size", "nan", "round"])
def test_bad_message_fails_its_job_by_name_and_nothing_else(fault, secure, sample):
    ours, theirs = sample.split(2)
    secure.start([ours])
    other_job = secure.submit(sample.job, *ENDLESS)
    secure.wait_for_status(other_job, lambda status: status["rounds"])
    with stream(secure, "b", secure.address, lambda c: site_pb2_grpc.SiteServiceStub(c).Attach) as (
        send,
        orders,
    ):
        send(site_pb2.SiteMessage(hello={"site": "b", "datasets": ["default"]}))
        next(orders)
        job = secure.submit(sample.job)
        next(orders)
        inventory = {"nodes": {row["node"] for row in read_rows(theirs)}, "features": ["x1", "x2"]}
        send(site_pb2.SiteMessage(job_id=job, epoch=1, inventory=inventory))
        part = next(orders).assignment.subgraph
        border = {
            min(ends)
            for ends in zip(part.heads, part.tails, strict=True)
            if max(ends) >= len(part.nodes)
        }
        send(site_pb2.SiteMessage(job_id=job, epoch=1, prepared={}))
        next(orders)
        values = {
            "size": [0.0],
            "nan": [float("nan")] * 2 * len(border),
            "round": [0.0] * 2 * len(border),
        }
        with link(secure, "b") as tell:
            tell(
                job_id=job, sequence=99 if fault == "round" else 1, parcel={"values": values[fault]}
            )
            assert "site a: site b sent" in secure.cli("watch", job, code=1).stderr
    rounds = secure.json("status", other_job)["rounds"]
    secure.wait_for_status(other_job, lambda status: status["rounds"] > rounds)


def test_message_for_another_job_or_edge_is_dropped_and_its_sender_named(secure, sample):
    secure.start(sample.split(2))
    job = secure.submit(sample.job, *ENDLESS)
    secure.wait_for_status(job, lambda status: status["rounds"])
    with link(secure, "c") as tell:
        for job_id in ("nosuchjob", job):
            tell(job_id=job_id, sequence=1, parcel={"values": [float("nan")]})
        refused = wait_until(
            lambda: len(found := secure.sites["a"].audit("message_refused")) == 2 and found
        )
    assert [(entry["site"], entry["job_id"]) for entry in refused] == [
        ("c", "nosuchjob"),
        ("c", job),
    ]
    assert secure.json("status", job)["state"] == "running"
