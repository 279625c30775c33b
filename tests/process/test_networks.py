"""Slow links, frozen daemons, and name servers that never answer."""

import os
import signal
import subprocess
import sys

import pytest

from tests.driver.files import write_rows
from tests.driver.programs import BIN, ENDLESS, started, wait_until
from tests.process.namespaces import namespaces
from tests.process.wiretap import Wiretap

# At this rate, each large message below takes longer than a daemon waits for a sign of life.
BYTES_A_SECOND = 32_000


def test_large_messages_cross_slow_links_uncut(federation, tmp_path):
    names = [f"{i:050}" for i in range(9000)]
    write_rows(tmp_path / "g.csv", [["source", "target"], *zip(names, names[1:], strict=False)])
    table = write_rows(tmp_path / "a.csv", [["node", "y"], *[[names[0], 1]] * 3])
    job = tmp_path / "job.yaml"
    job.write_text("graph: g.csv\nlabel: y\nunhosted_nodes: adopt\nmax_rounds: 1\ngtv: {lambda: 1}")
    federation.start_registry()
    with Wiretap(federation.address, BYTES_A_SECOND) as slow:
        site = federation.start_site("a", table, registry=slow.address)
        with started("submit", job, "--registry", slow.address, "--insecure") as submitter:
            federation.cli("submit", job, "--wait", code=3)
            assert submitter.wait() == 0
        assert "lost the registry" not in site.log
        # Each message crossed once, and the client did not have to try again.
        for records in (slow.sent, slow.received):
            assert max(map(len, records)) > 14 * BYTES_A_SECOND
        assert sum(map(len, slow.sent)) < 1.1 * max(map(len, slow.sent))


def test_large_parcel_crosses_a_slow_link_between_sites_uncut(federation, tmp_path):
    # The hub's site gets the vectors of all the others, and sends back only one.
    leaves = [f"n{i}" for i in range(600)]
    write_rows(tmp_path / "g.csv", [["source", "target"], *(["hub", leaf] for leaf in leaves)])
    job = tmp_path / "job.yaml"
    job.write_text("graph: g.csv\nlabel: y\nmax_rounds: 1\ngtv: {lambda: 1}")
    header = ["node", "y", *(f"x{j}" for j in range(100))]

    def table(nodes):
        rows = [[node, i, *(i * j % 5 for j in range(100))] for node in nodes for i in range(3)]
        return write_rows(tmp_path / f"{nodes[0]}.csv", [header, *rows])

    federation.start_registry()
    listen = federation.reserve_address()
    with Wiretap(listen, BYTES_A_SECOND) as slow:
        federation.start_site("a", table(["hub"]), "--advertise", slow.address, listen=listen)
        federation.start_site("b", table(leaves), listen=None)
        federation.cli("submit", job, "--wait", code=3)
        [record] = slow.sent
        assert len(record) > 14 * BYTES_A_SECOND


def test_frozen_registry_is_noticed_by_sites_and_watchers(federation, sample):
    federation.start([sample.data])
    job = federation.submit(sample.job, *ENDLESS)
    with started("watch", job, *federation.flags()) as watcher:
        watcher.stdout.readline()
        os.kill(federation.registry.process.pid, signal.SIGSTOP)
        assert "lost the registry" in watcher.stderr.readline()
        wait_until(lambda: "is the daemon frozen?" in federation.sites["a"].log)
        os.kill(federation.registry.process.pid, signal.SIGCONT)
        rounds = federation.json("status", job)["rounds"]
        federation.wait_for_status(job, lambda status: status["rounds"] > rounds + 1000)
        federation.cli("cancel", job)
        assert watcher.wait() == 1


@pytest.fixture
def silent_name_server(tmp_path):
    """The words that run a command where /etc/hosts knows `hub`, and the name server is silent."""
    (tmp_path / "hosts").write_text("127.0.0.1 hub\n")
    (tmp_path / "resolv.conf").write_text("nameserver 127.0.0.1\noptions timeout:20\n")
    mounts = [f"mount --bind '{tmp_path / name}' /etc/{name}" for name in ("hosts", "resolv.conf")]
    listen = (
        "import socket, sys; held = socket.socket(type=socket.SOCK_DGRAM);"
        "held.bind(('127.0.0.1', 53)); print(flush=True); sys.stdin.read()"
    )
    with (
        namespaces("; ".join(["ip link set lo up", *mounts]), ["--mount", "--net"]) as (_, enter),
        subprocess.Popen(
            [*enter, sys.executable, "-c", listen], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as server,
    ):
        server.stdout.readline()
        yield enter


def test_names_resolve_as_on_the_rest_of_the_machine(silent_name_server, federation, sample):
    federation.prefix = silent_name_server
    federation.start_registry()
    port = federation.address.rpartition(":")[2]
    federation.start_site("a", sample.data, registry=f"hub:{port}")
    command = [*silent_name_server, BIN / "netfed", "sites", f"--registry=hub:{port}", "--insecure"]
    assert b"online" in subprocess.run(command, capture_output=True, check=True).stdout

    site = federation.start_site("b", sample.data, registry=f"unlisted:{port}", wait=False)
    wait_until(lambda: "waiting for the name server to look up unlisted" in site.log)
    assert "starting, version" in site.log.splitlines()[0]
