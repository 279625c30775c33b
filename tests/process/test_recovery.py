"""Real daemons that are killed, frozen, moved and robbed of their files."""

import os
import random
import resource
import shutil
import signal

import pytest

from tests.driver.files import largest_difference, read_rows, write_rows
from tests.driver.programs import ENDLESS, Sample, netfed, settings, started, wait_until

LONG = ["--set=tolerance=0", "--set=max_rounds=15000"]


def restart(*daemons):
    for daemon in daemons:
        daemon.kill()
    for daemon in daemons:
        daemon.start()


def checkpoints(site):
    return sorted(site.state.glob("work/*.checkpoint"))


@pytest.fixture
def training(federation, sample):
    """An endless job on the sites a and b, which has two resume points."""
    federation.start(sample.split(2))
    job = federation.submit(sample.job, *ENDLESS)
    wait_until(lambda: len(checkpoints(federation.sites["a"])) == 3)
    return job


def wait_for_progress(federation, job):
    rounds = federation.wait_for_status(job, lambda status: not status["waiting_for"])["rounds"]
    return federation.wait_for_status(job, lambda status: status["rounds"] > rounds)


def wait_for_round(federation, job, wanted):
    """Waits in strides, so that only a job that stalls runs out of time, and not a slow one."""
    reached = 0
    while reached < wanted:
        goal = min(reached + 1000, wanted)
        status = federation.wait_for_status(job, lambda status, goal=goal: status["rounds"] >= goal)
        reached = status["rounds"]


def test_kills_at_random_moments_leave_the_same_bytes(federation, sample):
    federation.start(sample.split(3))
    expected = federation.finish(federation.submit(sample.job, *LONG))
    job = federation.submit(sample.job, *LONG)
    moments = sorted(random.Random(1).sample(range(1, 12000), 3))
    victims = [[federation.sites["b"]], [federation.registry], federation.daemons]
    with started("watch", job, *federation.flags()) as watcher:
        watcher.stdout.readline()
        for moment, daemons in zip(moments, victims, strict=True):
            wait_for_round(federation, job, moment)
            restart(*daemons)
        assert watcher.wait() == 0
    results = federation.results(job)
    assert (results.bytes, results.history) == (expected.bytes, expected.history)
    wait_until(
        lambda: not any(list(site.state.glob("work/*")) for site in federation.sites.values())
    )


def test_frozen_site_is_named_and_the_job_goes_on_when_it_thaws(federation, training):
    os.kill(federation.sites["b"].process.pid, signal.SIGSTOP)
    assert federation.wait_for_status(training, lambda status: status["waiting_for"])[
        "waiting_for"
    ] == ["b"]
    os.kill(federation.sites["b"].process.pid, signal.SIGCONT)
    wait_for_progress(federation, training)
    assert "goes on from round" in federation.sites["a"].log


def test_torn_checkpoint_gives_way_to_an_older_one(federation, training):
    site = federation.sites["a"]
    wait_until(lambda: len(checkpoints(site)) == 3)
    site.kill()
    newest = checkpoints(site)[-1]
    newest.write_bytes(newest.read_bytes()[:-9])
    site.start()
    wait_until(lambda: "goes on from round" in site.log)
    assert f"{newest.name} is damaged" in site.log


def test_lost_state_restarts_the_job_with_a_warning(federation, training):
    site = federation.sites["a"]
    site.kill()
    shutil.rmtree(site.state)
    site.start()
    status = federation.wait_for_status(training, lambda status: status["warnings"])
    assert (status["state"], status["warnings"]) == (
        "running",
        ["site a had lost its state, so training began again"],
    )


@pytest.mark.parametrize("loses_state", [False, True])
def test_replaced_table_starts_the_job_over(federation, sample, tmp_path, loses_state):
    tables = sample.split(2)
    federation.start(tables)
    long = ["--set=tolerance=0", "--set=max_rounds=30000"]
    job = federation.submit(sample.job, *long)
    federation.wait_for_status(job, lambda status: status["rounds"] > 0)
    federation.sites["a"].kill()
    rows = read_rows(tables[0])[1 if loses_state else 0 :]
    rows[0]["x1"] = 50
    write_rows(tables[0], [rows[0].keys(), *(row.values() for row in rows)])
    if loses_state:
        shutil.rmtree(federation.sites["a"].state)
    federation.sites["a"].start()
    results = federation.finish(job)
    assert "rows of site a have changed, so the job started over" in results.summary["warnings"][0]
    assert results.bytes == federation.finish(federation.submit(sample.job, *long)).bytes


def test_job_with_no_graph_that_starts_over_has_the_new_nodes(federation, tiny):
    (tiny / "open.yaml").write_text("min_rows: 0")
    (tiny / "plain.yaml").write_text("label: y\ngtv: {lambda: 1, local_steps: 100}")
    federation.start_registry()
    site = federation.start_site("a", tiny / "t.csv", "--policy", tiny / "open.yaml")
    job = federation.submit(tiny / "plain.yaml", "--set=tolerance=0", "--set=max_rounds=30000")
    federation.wait_for_status(job, lambda status: status["rounds"] > 0)
    site.kill()
    (tiny / "t.csv").write_text("node,x,y\na,1,2\na,2,5\nc,1,1\nc,3,2\n")
    site.start()
    assert set(federation.finish(job).models) == {"a", "c"}


def test_job_proceeds_to_the_optimum_of_the_graph_that_remains(federation, sample, tmp_path):
    tables = sample.split(3)
    federation.start(tables)
    job = federation.submit(
        sample.job, *LONG, *settings({"on_site_loss": "proceed", "site_timeout": 0.2})
    )
    federation.wait_for_status(job, lambda status: status["rounds"])
    federation.sites["c"].kill()
    results = federation.finish(job)
    assert results.summary["missing_sites"] == ["c"]

    lost = {row["node"] for row in read_rows(tables[2])}
    edges = [list(edge.values()) for edge in read_rows(sample.graph)]
    write_rows(
        sample.graph, [["source", "target"], *(edge for edge in edges if not lost & set(edge))]
    )
    assert (
        largest_difference(results.models, sample.run(tmp_path, "--set=tolerance=1e-12").models)
        < 1e-6
    )


def test_site_that_returns_rejoins(federation, sample):
    federation.start(sample.split(3))
    job = federation.submit(
        sample.job, *ENDLESS, *settings({"on_site_loss": "proceed", "site_timeout": 0.2})
    )
    wait_until(lambda: len(checkpoints(federation.sites["c"])) >= 2)
    whole = federation.json("status", job)["objective"]
    federation.sites["c"].kill()
    federation.wait_for_status(job, lambda status: status["objective"] < 0.9 * whole)
    federation.sites["c"].start()
    status = federation.wait_for_status(
        job, lambda status: status["objective"] == pytest.approx(whole)
    )
    assert status["missing_sites"] == []


def test_live_stream_learns_each_pushed_row_once_and_needs_no_registry(federation, tmp_path):
    stream = Sample(tmp_path / "stream", "diffusion", "--nodes=4", "--features=2", "--rows=30")
    tables = stream.split(2)
    federation.start(tables)
    job = federation.submit(stream.job, "--set=follow=true", "--set=batch=3")
    federation.wait_for_status(job, lambda status: status["rows"] == 120)
    site = federation.sites["a"]

    def push_and_restart():
        netfed("append", tables[0], "--state", site.state)
        restart(site)
        site.wait_for("listening")

    push_and_restart()
    federation.registry.kill()
    push_and_restart()
    stored = checkpoints(site)
    netfed("append", tables[0], "--state", site.state)
    wait_until(lambda: checkpoints(site) != stored)
    federation.registry.start()
    federation.wait_for_status(
        job, lambda status: status["rows"] >= 300 and not status["waiting_for"]
    )
    assert federation.results(job).summary["rows"] == 300


def test_delete_removes_a_job_everywhere_even_at_a_site_that_is_away(federation, sample):
    federation.start(sample.split(2))
    kept, job = (federation.submit(sample.job, "--wait") for _ in range(2))
    assert (
        "has not ended"
        in federation.cli("delete", federation.submit(sample.job, *ENDLESS), code=2).stderr
    )
    federation.sites["b"].kill()
    federation.cli("delete", job)
    restart(federation.registry)
    federation.sites["b"].start()
    wait_until(lambda: not list(federation.folder.glob(f"*.state/*/{job}*")))
    federation.cli("status", job, code=2)
    wait_until(lambda: sum(site["online"] for site in federation.json("sites")) == 2)
    assert len(federation.results(kept).models) == 30


def test_repeated_request_id_makes_one_job(federation, sample):
    federation.start_registry()
    first = federation.submit(sample.job, "--request-id=monday")
    restart(federation.registry)
    assert federation.submit(sample.job, "--request-id=monday") == first


def test_full_disk_is_a_clear_error_and_spoils_nothing(federation, sample):
    federation.start([sample.data])
    earlier = federation.finish(federation.submit(sample.job))
    for daemon, message in [
        (federation.sites["a"], "site a: cannot store its"),
        (federation.registry, "registry.db"),
    ]:
        # A limit on the size of files makes every write fail, as a full disk does.
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, -1))
        assert message in federation.cli("submit", sample.job, "--wait", code=1).stderr
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
    assert federation.results(earlier.summary["job_id"]).bytes == earlier.bytes
    assert federation.finish(federation.submit(sample.job)).bytes == earlier.bytes
