"""Disks that fill up, databases that are busy, and files that must not grow for ever."""

import contextlib
import json
import resource
import sqlite3
from pathlib import Path

import pytest

from tests.driver.files import write_rows
from tests.driver.programs import ENDLESS, Sample, netfed, wait_until
from tests.process.namespaces import namespaces


@contextlib.contextmanager
def small_disk(daemon, megabytes):
    """Starts the daemon again with an empty disk of that size as its state folder."""
    with namespaces(f"mount -t tmpfs -o size={megabytes}m small '{daemon.state}'") as (
        holder,
        enter,
    ):
        daemon.command = enter + daemon.command
        daemon.state = Path(f"/proc/{holder}/root{daemon.state}")
        daemon.restart()
        daemon.wait_for("listening")
        yield


def fill(daemon):
    with contextlib.suppress(OSError), open(daemon.state / "filler", "ab", buffering=0) as filler:
        for _ in range(100_000):
            filler.write(bytes(4096))
    return daemon.state / "filler"


def test_registry_on_a_full_disk_says_so_and_can_still_delete(federation, sample, tmp_path):
    write_rows(tmp_path / "g.csv", [["source", "target"], *([i, i + 1] for i in range(50000))])
    large = tmp_path / "job.yaml"
    large.write_text("graph: g.csv\nlabel: y\nsite_timeout: 1h")
    registry = federation.start_registry()
    with small_disk(registry, 8):
        jobs = []
        while not (done := federation.cli("submit", large, code=None)).returncode:
            jobs.append(done.stdout.strip())
        assert len(jobs) > 3
        assert "the disk is full; `netfed delete` makes room" in done.stderr

        fill(registry)
        assert "No space left" in netfed("health", "--state", registry.state, code=1).stderr
        assert "No space left" in federation.cli("check", sample.job, code=2).stdout
        for job in jobs[:2]:
            federation.cli("cancel", job)
            fill(registry)
            federation.cli("delete", job)
            fill(registry)
            registry.restart()
            registry.wait_for("listening")
        for job in jobs[2:]:
            federation.cli("cancel", job)
            federation.cli("delete", job)
        assert netfed("health", "--state", registry.state).stdout == "ok\n"
        job = federation.submit(large)
        assert [listed["job_id"] for listed in federation.json("jobs")] == [job]


def test_site_on_a_full_disk_says_so_and_can_still_delete(federation, sample):
    federation.start([sample.data])
    site = federation.sites["a"]
    with small_disk(site, 2):
        job = federation.submit(sample.job, "--wait")
        filler = fill(site)
        assert "No space left" in netfed("health", "--state", site.state, code=1).stderr
        assert "site a: cannot store its" in federation.cli("check", sample.job, code=2).stdout
        federation.cli("delete", job)
        wait_until(lambda: not list(site.state.glob("models/*")))
        filler.unlink()
        wait_until(lambda: site.audit("job_deleted"))
        federation.submit(sample.job, "--wait")


@pytest.mark.parametrize(("party", "event"), [(0, "models_relayed"), (1, "models_sent")])
def test_models_do_not_leave_unaudited_and_no_line_is_torn(party, event, federation, sample):
    federation.start([sample.data])
    job = federation.submit(sample.job, "--wait")
    daemon = federation.daemons[party]
    wait_until(lambda: daemon.audit("sent") or daemon.audit("job_ended"))
    audit = daemon.state / "audit.jsonl"
    before = audit.read_bytes()
    # There is room for a part of the next line.
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (len(before) + 20, -1))
    refusal = federation.cli("results", job, "--out", federation.folder / "out", code=1).stderr
    assert "cannot store its audit log" in refusal
    assert not (federation.folder / "out").exists()
    assert audit.read_bytes() == before

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
    audit.write_bytes(before + b'{"torn by a power')
    federation.results(job)
    assert json.loads(audit.read_text().splitlines()[-1])["event"] == event


def test_registry_waits_for_a_database_that_another_program_has_locked(federation, sample):
    federation.start([sample.data])
    job = federation.submit(sample.job, *ENDLESS)
    path = federation.registry.state / "registry.db"
    with contextlib.closing(sqlite3.connect(path, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        wait_until(lambda: "another program has locked" in federation.registry.log)
    rounds = federation.json("status", job)["rounds"]
    federation.wait_for_status(job, lambda status: status["rounds"] > rounds)


@pytest.mark.unsanitized
def test_sites_own_results_are_synced_before_the_job_ends(federation, sample, tmp_path):
    (tmp_path / "policy.yaml").write_text("export_models: false")
    federation.start([sample.data], "--policy", tmp_path / "policy.yaml")
    site = federation.sites["a"]
    trace = [
        "strace",
        "--daemonize",
        "-fy",
        "--seccomp-bpf",
        "--trace=fsync",
        "-o",
        tmp_path / "trace",
    ]
    site.command = trace + site.command
    site.restart()
    job = federation.submit(sample.job, "--wait")
    synced = (tmp_path / "trace").read_text()
    folder = f"{site.state}/results/{job}"
    # Three files, synced before they get their names, and the three folders on their path.
    assert synced.count(f"<{folder}/.netfed.part/new/") == 3
    assert synced.rindex(f"<{folder}>") > synced.rindex(f"<{folder}/")
    assert all(f"<{path}>" in synced for path in (folder, site.state / "results", site.state))


def test_pushed_rows_make_way_once_they_are_learnt(federation, tmp_path):
    stream = Sample(tmp_path / "stream", "diffusion", "--nodes=2", "--features=3", "--rows=1500")
    federation.start([stream.data], "--max-pushed-mb=1")
    site = federation.sites["a"]

    def push():
        return netfed("append", stream.data, "--state", site.state, code=None)

    pushes = 0
    while not (done := push()).returncode:
        pushes += 1
        assert pushes < 10
    assert done.returncode == 2 and "have yet to be learnt" in done.stderr

    live = ["--set=follow=true", "--set=batch=3"]
    job = federation.submit(stream.job, *live)
    for _ in range(2 * pushes):
        wait_until(lambda: push().returncode == 0)
    rows = 3000 * (1 + 3 * pushes)
    assert federation.wait_for_status(job, lambda status: status["rows"] >= rows)["rows"] == rows
    with contextlib.closing(sqlite3.connect(site.state / "pushed.db")) as log:
        assert log.execute("PRAGMA page_count").fetchone()[0] * 4096 < 1.5e6
    later = federation.submit(stream.job, *live)
    federation.wait_for_status(later, lambda status: "no longer kept" in str(status["warnings"]))


def test_stream_cancelled_on_a_full_disk_keeps_its_last_models(federation, tmp_path):
    table = write_rows(tmp_path / "t.csv", [["node", "x", "y"], *[["a", 1, 1]] * 90])
    write_rows(tmp_path / "g.csv", [["source", "target"], ["a", ""]])
    job_file = tmp_path / "job.yaml"
    job_file.write_text(
        "graph: g.csv\nlabel: y\nintercept: false\nfollow: true\nbatch: 3\ndiffusion: {step: 0.2}"
    )
    federation.start([table])
    site = federation.sites["a"]
    with small_disk(site, 2):
        job = federation.submit(job_file)
        wait_until((site.state / f"models/{job}.models").exists)
        filler = fill(site)
        with open(table, "a") as rows:
            rows.write("a,1,5\n" * 300)
        federation.wait_for_status(job, lambda status: status["rows"] == 390)
        federation.cli("cancel", job)
        wait_until(lambda: not list(site.state.glob("work/*")))
        filler.unlink()
        assert federation.results(job).models["a"] == pytest.approx([5])


def test_an_owner_can_refuse_a_running_job_on_a_full_disk(federation, sample):
    federation.start(sample.split(2))
    site = federation.sites["a"]
    with small_disk(site, 8):
        job = federation.submit(sample.job, *ENDLESS)
        federation.wait_for_status(job, lambda status: status["rounds"] > 0)
        filler = fill(site)
        netfed("owner", "refuse", job, "--state", site.state)
        assert "its owner has refused" in federation.cli("watch", job, code=1).stderr
        assert "refused" in netfed("owner", "jobs", "--state", site.state).stdout
        filler.unlink()
        federation.cli("check", sample.job)
        wait_until(lambda: site.audit("owner_refused"))
