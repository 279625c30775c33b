"""Checking a job beforehand, and watching it over RPC, on a terminal and over HTTP."""

import contextlib
import json
import os
import pty
import subprocess

import pytest
import yaml
from netfed.v1 import registry_pb2, registry_pb2_grpc

from tests.driver.programs import BIN, ENDLESS, ROOT, netfed, started, wait_until
from tests.process.browser import chromium, count, text_of
from tests.process.calls import channel_to, get
from tests.process.wiretap import Wiretap


def test_check_passes_a_good_job_and_names_a_bad_ones_fault(secure, sample):
    secure.start(sample.split(2))
    assert (
        "would run on 30 nodes" in secure.cli("check", sample.job, "--set=standardize=true").stdout
    )
    found = secure.json("check", sample.job)
    assert [link["fault"] for link in found["links"]] == ["", ""]
    assert found["would_run"] and found["status"]["state"] is None
    for setting, fault in [
        ("label=z", 'no column "z"'),
        ("diffusion.step=1", "min_rows"),
        ("dataset=x", "no site online"),
    ]:
        assert fault in secure.cli("check", sample.job, "--set", setting, code=2).stdout
    assert secure.json("jobs") == []


@pytest.mark.parametrize("kind", ["name lookup", "connection", "certificate"])
def test_check_tells_link_faults_apart(kind, secure, sample, no_relay):
    tables = sample.split(2)
    secure.start_registry()
    # A name with an empty label fails without any name server being asked.
    wrong = {
        "name lookup": "no..such:1",
        "connection": secure.reserve_address(),
        "certificate": secure.address,
    }
    secure.start_site("a", tables[0], "--advertise", wrong[kind], *no_relay)
    secure.start_site("b", tables[1], *no_relay, listen=None)
    [link] = json.loads(secure.cli("check", sample.job, "--json", code=2).stdout)["links"]
    assert (link["site"], link["to_site"], link["fault"].split(" fault")[0]) == ("b", "a", kind)


def test_watch_resumes_after_a_dropped_connection_and_names_the_awaited_site(federation, sample):
    federation.start(sample.split(2))
    job = federation.submit(sample.job, *ENDLESS)
    with (
        Wiretap(federation.address) as tap,
        started("watch", job, "--json", "--registry", tap.address, "--insecure") as watcher,
    ):
        statuses = map(json.loads, watcher.stdout)
        assert any(status["rounds"] for status in statuses)
        tap.cut()
        federation.sites["b"].kill()
        status = next(status for status in statuses if status["waiting_for"])
        assert [(s["name"], s["online"]) for s in status["site_progress"]] == [
            ("a", True),
            ("b", False),
        ]
        assert "site b" in status["message"]


def test_watcher_that_never_reads_holds_nothing_up_and_misses_no_check(federation, sample):
    federation.start(sample.split(2))
    job = federation.submit(sample.job, "--set=tolerance=0", "--set=max_rounds=3000")
    with channel_to(federation.address) as channel:
        request = registry_pb2.WatchJobRequest(job_id=job, after_round=100)
        unread = registry_pb2_grpc.RegistryServiceStub(channel).WatchJob(request)
        history = federation.finish(job).history
        assert [c.round for news in unread for c in news.checks] == [
            int(c["round"]) for c in history[10:]
        ]


def test_terminal_gets_a_view_that_is_redrawn(federation, sample):
    federation.start(sample.split(2))
    job = federation.submit(sample.job, *ENDLESS)
    screen, terminal = pty.openpty()
    watcher = subprocess.Popen([BIN / "netfed", "watch", job, *federation.flags()], stdout=terminal)
    try:
        drawn = b""
        while drawn.count(b"\x1b[4F") < 2:
            drawn += os.read(screen, 4096)
    finally:
        watcher.kill()
        watcher.wait()
        os.close(screen)
        os.close(terminal)
    assert b"b  online  15 nodes  round" in drawn


def test_json_log_carries_job_and_site(federation, sample):
    federation.start([sample.data], "--log-format=json")
    job = federation.submit(sample.job, "--wait")
    entries = [json.loads(line) for line in federation.sites["a"].log.splitlines()]
    assert {entry["site"] for entry in entries} == {"a"}
    assert job in {entry.get("job_id") for entry in entries}


def test_health_tells_a_live_daemon_from_a_dead_one(federation, sample):
    federation.start([sample.data])
    for daemon in federation.daemons:
        assert netfed("health", "--state", daemon.state).stdout == "ok\n"
        daemon.kill()
        netfed("health", "--state", daemon.state, code=1)


@pytest.fixture
def monitored(secure, sample):
    """The --http addresses of a registry and two sites, and a job that runs on them."""
    addresses = [secure.reserve_address() for _ in range(3)]
    secure.start_registry("--http", addresses[0])
    for name, table, address in zip(['<b>"a"', "b"], sample.split(2), addresses[1:], strict=True):
        secure.start_site(name, table, "--http", address)
    return addresses, secure.submit(sample.job, *ENDLESS, "--set=name=<script>x</script>")


@pytest.mark.unsanitized
def test_real_prometheus_scrapes_both_daemons(secure, monitored, tmp_path):
    addresses, job = monitored
    secure.wait_for_status(job, lambda status: status["rounds"])
    for address in addresses:
        assert get(f"http://{address}/healthz") == "ok\n"
        subprocess.run(
            ["promtool", "check", "metrics"],
            input=get(f"http://{address}/metrics"),
            text=True,
            check=True,
        )

    shipped = ROOT / "deploy/prometheus"
    config = yaml.safe_load((shipped / "prometheus.yml").read_text())
    config["global"]["scrape_interval"] = "200ms"
    config["rule_files"] = [str(shipped / name) for name in config["rule_files"]]
    for scrape, targets in zip(
        config["scrape_configs"], (addresses[:1], addresses[1:]), strict=True
    ):
        scrape["static_configs"] = [{"targets": targets}]
    (tmp_path / "prometheus.yml").write_text(yaml.dump(config))
    web = secure.reserve_address()
    flags = [
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address={web}",
    ]
    server = subprocess.Popen(["prometheus", *flags], cwd=tmp_path, stderr=subprocess.DEVNULL)

    def series(query):
        with contextlib.suppress(OSError):
            return len(
                json.loads(get(f"http://{web}/api/v1/query?query={query}"))["data"]["result"]
            )

    try:
        wait_until(
            lambda: (
                (series("netfed_peer_sent_bytes_total>0"), series("netfed_job_rounds>0")) == (2, 1)
            )
        )
        secure.sites["b"].kill()
        wait_until(lambda: series("netfed_site_online==0") == series("netfed_job_waiting") == 1)
    finally:
        server.kill()
        server.wait()


@pytest.mark.unsanitized
def test_alerts_fire_when_they_should():
    done = subprocess.run(
        ["promtool", "test", "rules", ROOT / "tests/process/alerts_test.yml"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.unsanitized
def test_dashboard_draws_live_and_keeps_names_as_text(secure, monitored):
    addresses, job = monitored
    with chromium(f"http://{addresses[0]}/") as browser:
        wait_until(
            lambda: count(browser, "#job polyline") == 2 and count(browser, "#traffic line") == 1
        )
        assert "<script>x</script>" in text_of(browser, "#jobs")
        assert 'default at <b>"a", b' in text_of(browser, "#jobs")
        assert '<b>"a"' in text_of(browser, "#sites")
        secure.sites["b"].kill()
        wait_until(lambda: "waits for b" in text_of(browser, "#job"))
        assert job in text_of(browser, "#job")
