"""Each of today's daemons against the recorded messages of its counterpart of level 1."""

import json
import queue
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from netfed.v1 import site_pb2, site_pb2_grpc

from tests.process.calls import channel_to
from tests.process.level_one import JOBS, RECORDING, write_job

ASIDES = {None, "traffic", "warning", "unreachable"}


def in_turn(messages):
    return (message for message in messages if message.WhichOneof("body") not in ASIDES)


def recorded(name):
    sides = json.loads(RECORDING.read_text())[name]
    kinds = {"site": site_pb2.SiteMessage, "registry": site_pb2.RegistryMessage}
    return [
        list(in_turn(kind.FromString(bytes.fromhex(text)) for text in sides[side]))
        for side, kind in kinds.items()
    ]


@pytest.mark.parametrize("name", JOBS)
def test_site_answers_an_old_registry_as_an_old_site_did(name, federation, tmp_path):
    old_answers, orders = recorded(name)
    outcome = queue.Queue()

    class OldRegistry(site_pb2_grpc.SiteServiceServicer):
        def Attach(self, requests, context):
            replies = in_turn(requests)
            answers = [next(replies)]
            for order in orders:
                yield order
                if order.WhichOneof("body") not in ("welcome", "dismissal"):
                    answers.append(next(replies))
            outcome.put(answers)

    server = grpc.server(ThreadPoolExecutor(2))
    site_pb2_grpc.add_SiteServiceServicer_to_server(OldRegistry(), server)
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        federation.start_site("a", write_job(tmp_path, name)[1], registry=address, listen=None)
        answers = outcome.get(timeout=60)
    finally:
        server.stop(0)
    assert answers[-1].models_answer.models.values
    for new, old in zip(answers[1:], old_answers[1:], strict=True):
        kind = old.WhichOneof("body")
        if kind in ("report", "finished"):
            assert not getattr(new, kind).HasField("share")
            sums = list(getattr(old, kind).sums)
            assert list(getattr(new, kind).sums) == pytest.approx(sums, rel=1e-9, abs=1e-12)
        else:
            assert new == old


@pytest.mark.parametrize("name", JOBS)
def test_registry_answers_an_old_site_as_an_old_registry_did(name, federation, tmp_path):
    answers, old_orders = recorded(name)
    federation.start_registry()
    outbox = queue.Queue()
    with channel_to(federation.address) as channel:
        call = site_pb2_grpc.SiteServiceStub(channel).Attach(iter(outbox.get, None), timeout=60)
        orders = in_turn(call)
        outbox.put(answers[0])
        assert next(orders).HasField("welcome")
        job = federation.submit(write_job(tmp_path, name)[0])
        # The last two orders are the dismissal and the query for the models.
        for old, answer in zip(old_orders[1:-2], answers[1:-1], strict=True):
            new = next(orders)
            old.job_id = answer.job_id = job
            if old.HasField("assignment"):
                old.assignment.protocol_level = old.assignment.sites = 1
            if new.HasField("verdict"):
                # Checkpoints go by the clock.
                new.verdict.ClearField("checkpoint")
            assert new == old
            outbox.put(answer)
        assert next(orders).HasField("dismissal")
        outbox.put(None)
    status = federation.json("status", job)
    assert (status["state"], status["protocol_level"]) == ("succeeded", 1)
    assert 'upgrade netfed-node at site "a"' in status["warnings"][0]
