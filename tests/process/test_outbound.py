"""Sites that open no port: links through the registry, and a proxy on the way out."""

import contextlib
import os
import queue
import ssl
import struct
import subprocess
import threading

import grpc
import pytest
from netfed.v1 import peer_pb2, site_pb2, site_pb2_grpc

from tests.driver.programs import ENDLESS, Sample, netfed, started, wait_until
from tests.process.calls import channel_to
from tests.process.proxy import Proxy
from tests.process.registry_tap import RegistryTap
from tests.process.wiretap import Wiretap, grpc_messages

LONG = ["--set=tolerance=0", "--set=max_rounds=4000"]


def start_without_ports(federation, tables):
    federation.start_registry()
    for name, table in zip("abc", tables, strict=False):
        federation.start_site(name, table, listen=None)


def relayed_links(federation):
    sites = federation.json("sites")
    return {(s["name"], t["site"]) for s in sites for t in s["traffic"] if t["relayed"]}


def test_relayed_links_give_the_same_bytes_although_daemons_are_killed(secure, sample, tmp_path):
    expected = sample.run(tmp_path / "direct", *LONG).bytes
    start_without_ports(secure, sample.split(3))
    listening = subprocess.run(["ss", "-ltnp"], capture_output=True, text=True, check=True).stdout
    assert f"pid={secure.registry.process.pid}," in listening
    assert not any(f"pid={site.process.pid}," in listening for site in secure.sites.values())
    found = secure.json("check", sample.job)
    assert found["would_run"]
    assert {(link["relayed"], link["fault"]) for link in found["links"]} == {(True, "")}

    job = secure.submit(sample.job, *LONG)
    for daemon, rounds in [(secure.registry, 100), (secure.sites["b"], 600)]:
        secure.wait_for_status(job, lambda status, least=rounds: status["rounds"] > least)
        daemon.restart()
    assert secure.finish(job).bytes == expected
    wait_until(lambda: ("b", "a") in relayed_links(secure))
    assert "relayed by the registry: a and b" in secure.cli("sites").stdout


def test_the_registry_has_no_thread_or_connection_for_a_relayed_link(federation, tmp_path):
    sample = Sample(tmp_path / "s", "sbm", "--nodes=8", "--clusters=1", "--p-in=1", "--share=1")
    registry = federation.start_registry()
    for number, table in enumerate(sample.split(8)):
        federation.start_site(str(number), table, listen=None)
    idle = registry.threads()
    job = federation.submit(sample.job, *ENDLESS)
    federation.wait_for_status(job, lambda status: status["rounds"] > 0)
    assert len(registry.audit("link_relayed")) >= 28
    assert registry.threads() - idle < 14
    asked = ["ss", "-tHn", "state", "established", "src", registry.address]
    assert 16 <= len(subprocess.check_output(asked).splitlines()) < 24


def test_job_without_a_graph_swaps_its_masks_through_the_registry(secure, tmp_path):
    sample = Sample(tmp_path / "s", "multilevel", "--nodes=9")
    netfed("split", "--data", sample.data, "--sites=3", "--out", tmp_path)
    start_without_ports(secure, sorted(tmp_path.glob("site-*.csv")))
    results = secure.finish(secure.submit(sample.job))
    assert results.bytes == sample.run(tmp_path / "direct", "--sites=3").bytes
    assert len(secure.registry.audit("link_relayed")) >= 3


def test_link_goes_direct_as_soon_as_it_can(secure, sample):
    first, second = sample.split(2)
    listen = secure.reserve_address()
    secure.start_registry()
    with Wiretap(secure.reserve_address()) as firewall:
        secure.start_site("a", first, "--advertise", firewall.address, listen=listen)
        secure.start_site("b", second, listen=None)
        assert "relayed by the registry" in secure.cli("check", sample.job).stdout
        job = secure.submit(sample.job, *ENDLESS)
        wait_until(lambda: len(relayed_links(secure)) == 2)
        firewall.target = ("127.0.0.1", int(listen.split(":")[1]))
        wait_until(lambda: not relayed_links(secure))
        rounds = secure.json("status", job)["rounds"]
        secure.wait_for_status(job, lambda status: status["rounds"] > rounds)


def test_registry_joins_only_the_site_that_was_called_and_queues_nothing(federation):
    federation.start_registry()
    queues = [queue.Queue(maxsize=1) for _ in range(4)]
    with channel_to(federation.address) as channel:
        stub = site_pb2_grpc.SiteServiceStub(channel)

        def open_stream(method, outbox, first):
            outbox.put(first)
            return method(iter(outbox.get, None), timeout=60)

        hello = site_pb2.SiteMessage(hello={"site": "b", "accepts_relay": True})
        orders = open_stream(stub.Attach, queues[0], hello)
        assert next(orders).HasField("welcome")
        call = open_stream(stub.Relay, queues[1], site_pb2.RelayMessage(site="a", call="b"))
        offer = next(orders).relay_offer.id
        with pytest.raises(grpc.RpcError, match="no such call"):
            next(open_stream(stub.Relay, queues[2], site_pb2.RelayMessage(site="c", answer=offer)))
        answer = open_stream(stub.Relay, queues[3], site_pb2.RelayMessage(site="b", answer=offer))
        assert next(call) == site_pb2.RelayMessage()

        piece = site_pb2.RelayMessage(data=bytes(1 << 20))
        queues[1].put(piece)
        assert next(answer) == piece
        before = federation.registry.megabytes()
        # The answerer reads no more, so the caller must be held up well before a gigabyte.
        with pytest.raises(queue.Full):
            for _ in range(1000):
                queues[1].put(piece, timeout=2)
        assert federation.registry.megabytes() < before + 100
        assert federation.json("jobs") == []
        for stream, outbox in zip([orders, call, answer, answer], queues, strict=True):
            stream.cancel()
            threading.Thread(target=outbox.put, args=[None], daemon=True).start()


def test_what_the_registry_relays_is_the_sites_own_tls(secure, sample):
    start_without_ports(secure, sample.split(2))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.load_verify_locations(secure.authority / "ca.pem")
    context.set_alpn_protocols(["h2"])
    heard, said, outbox = ssl.MemoryBIO(), ssl.MemoryBIO(), queue.Queue()
    session = context.wrap_bio(heard, said)
    with channel_to(secure.address, secure.authority, secure.credentials("site", "z")) as channel:
        relay = site_pb2_grpc.SiteServiceStub(channel).Relay
        with pytest.raises(grpc.RpcError, match="may not speak for"):
            next(relay(iter([site_pb2.RelayMessage(site="a", call="b")]), timeout=60))
        outbox.put(site_pb2.RelayMessage(site="z", call="b"))
        for message in relay(iter(outbox.get, None), timeout=60):
            heard.write(message.data)
            with contextlib.suppress(ssl.SSLWantReadError):
                session.do_handshake()
                break
            outbox.put(site_pb2.RelayMessage(data=said.read()))
        outbox.put(None)
    certificate = (secure.credentials("site", "b") / "cert.pem").read_text()
    assert session.getpeercert(binary_form=True) == ssl.PEM_cert_to_DER_cert(certificate)


@contextlib.contextmanager
def start_tapped(federation, sample):
    first, second = sample.split(2)
    federation.start_registry()
    federation.start_site("b", second, listen=None)
    with RegistryTap(federation, "a") as tap:
        federation.start_site("a", first, listen=None, registry=tap.address)
        yield tap


def test_tap_in_the_registry_finds_no_vector_and_no_seed(federation, secure, sample):
    def relayed(of):
        with start_tapped(of, sample) as tap:
            job = of.submit(sample.job, "--wait")
        return job, bytes(tap.lines[0])

    # Without TLS the tap finds both. The vectors are the same in every run.
    job, plain = relayed(federation)
    parcels = [peer_pb2.PeerMessage.FromString(m).exchange.parcel for m in grpc_messages(plain)]
    values = {struct.pack("<d", value) for parcel in parcels for value in parcel.values if value}
    assert any(parcel.mask_seed for parcel in parcels)
    assert len(values) > 100
    assert all(text in plain for text in [job.encode(), *values])

    job, sealed = relayed(secure)
    assert len(sealed) > len(plain) / 2
    assert not any(text in sealed for text in [job.encode(), *values])
    kinds = []
    while sealed:
        kinds.append(sealed[0])
        sealed = sealed[5 + int.from_bytes(sealed[3:5]) :]
    # A seed is random, but there is no room for one: after TLS's hello, every record is encrypted.
    assert kinds[0] == 22
    assert set(kinds[2:]) == {23}


def test_changed_byte_fails_the_link_and_spoils_no_result(secure, sample, tmp_path):
    with start_tapped(secure, sample) as tap:
        tap.changes = 3
        results = secure.finish(secure.submit(sample.job, *LONG))
    assert tap.changes == 0
    assert len(tap.lines) > 1
    assert results.bytes == sample.run(tmp_path / "direct", *LONG).bytes


def test_site_and_analyst_get_out_through_a_proxy_with_a_password(secure, sample, tmp_path):
    first, second = sample.split(2)
    secure.start_registry()
    # No name server is asked about a name with an empty label.
    hub = "hub..inside:7400"
    with Proxy({hub: secure.address}, password="ada:p@ss:word") as proxy:
        url = f"http://ada:p%40ss:word@{proxy.address}"
        secure.start_site("a", first, "--proxy", url, registry=hub, listen=None)
        secure.start_site("b", second, listen=None)
        tls = secure.security("submitter", "ada")

        def cli(*arguments, via=url, to=hub, code=0):
            flags = ["--registry", to, "--proxy", via, *tls]
            return netfed(*arguments, *flags, code=code, env={**os.environ, "no_proxy": "*"})

        job = cli("submit", sample.job, "--wait").stdout.strip()
        assert secure.results(job).bytes == sample.run(tmp_path / "direct").bytes

        for via, to, words in [
            (f"http://{proxy.address}", hub, "wants a password"),
            (f"http://ada:secret@{proxy.address}", hub, "refuses the password"),
            (url, "other..inside:1", "403 Forbidden"),
            (f"http://ada:secret@{secure.reserve_address()}", hub, "at the proxy"),
        ]:
            error = cli("jobs", via=via, to=to, code=4).stderr
            assert words in error
            assert "secret" not in error
    assert "secret" not in cli("jobs", via="https://ada:secret@x", code=2).stderr
    assert "word" not in secure.sites["a"].log


def test_failed_connection_points_out_a_proxy_variable(federation):
    variables = {**os.environ, "https_proxy": "http://ada:secret@127.0.0.1:1"}
    error = federation.cli("jobs", env=variables, code=4).stderr
    assert "https_proxy is set, but netfed uses a proxy only with --proxy" in error
    assert "secret" not in error


def test_command_that_cannot_connect_exits_cleanly_while_grpc_still_works(secure):
    """They give up just as gRPC reads their key again, in a thread of its own."""
    flags = secure.flags()
    with contextlib.ExitStack() as stack:
        commands = [stack.enter_context(started("jobs", *flags)) for _ in range(40)]
        assert {command.wait() for command in commands} == {4}


def test_a_proxys_interim_answers_are_passed_over(secure, tables):
    secure.start_registry()
    interim = "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </>\r\n\r\n"
    with Proxy({secure.address: secure.address}, interim=interim) as proxy:
        flags = ["--proxy", f"http://{proxy.address}"]
        secure.start_site("a", tables[0], *flags, listen=None)
        assert secure.json("sites", *flags)[0]["online"]
        elsewhere = ["--registry=hub..inside:1", *secure.security("submitter", "ada")]
        assert "403 Forbidden" in netfed("sites", *elsewhere, *flags, code=4).stderr
