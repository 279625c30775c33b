"""The registry remembers its sites, and its operator has the last word on sites and jobs."""

import os

import pytest

from tests.driver.files import write_rows
from tests.driver.programs import ENDLESS, netfed, settings, wait_until
from tests.process.calls import get


@pytest.fixture
def job(federation, tmp_path):
    """A job that may adopt nodes. Site a's node has the slope 2, and site b's the slope -5."""
    write_rows(tmp_path / "g.csv", [["source", "target"], ["n1", "n2"]])
    federation.start(
        [
            write_rows(
                tmp_path / node, [["node", "x", "y"], *([node, x, slope * x] for x in range(20))]
            )
            for node, slope in (("n1", 2), ("n2", -5))
        ]
    )
    path = tmp_path / "job.yaml"
    path.write_text(
        "graph: g.csv\nlabel: y\nunhosted_nodes: adopt\nsite_timeout: 10m\ngtv: {lambda: 0.01}"
    )
    return path


def slope_of_n2(federation, job_id):
    return federation.finish(job_id).models["n2"][0]


def test_pending_job_waits_for_a_known_site_across_a_restart(federation, job):
    federation.sites["b"].kill()
    job_id = federation.submit(job)
    metrics = federation.reserve_address()
    federation.registry.restart("--http", metrics)
    status = federation.wait_for_status(job_id, lambda status: status["waiting_for"] == ["b"])
    assert status["state"] == "pending"
    assert status["message"].startswith("site b is offline")
    assert 'netfed_site_online{site="b"} 0' in get(f"http://{metrics}/metrics")
    federation.sites["b"].start()
    assert slope_of_n2(federation, job_id) == pytest.approx(-5, abs=0.01)


@pytest.mark.parametrize("unhosted_nodes", ["adopt", "error"])
def test_offline_site_is_called_offline_when_the_time_is_up(unhosted_nodes, federation, job):
    federation.sites["b"].kill()
    keys = settings({"unhosted_nodes": unhosted_nodes, "site_timeout": 0.3})
    for printed in (
        federation.cli("submit", job, "--wait", *keys, code=2).stderr,
        federation.cli("check", job, *keys, code=2).stdout,
    ):
        assert "site b is offline" in printed
        assert "adopt" not in printed


def test_job_that_may_proceed_names_the_site_that_it_went_without(federation, job):
    federation.sites["b"].kill()
    keys = settings({"on_site_loss": "proceed", "site_timeout": 0.3})
    assert federation.finish(federation.submit(job, *keys)).summary["missing_sites"] == ["b"]


def test_forgotten_site_is_waited_for_no_longer(federation, job):
    state = ["--state", federation.registry.state]
    assert "is online" in netfed("forget", "b", *state, code=2).stderr
    assert "knows no site" in netfed("forget", "c", *state, code=2).stderr
    running = federation.submit(job, *ENDLESS)
    federation.wait_for_status(running, lambda status: status["rounds"])
    federation.sites["b"].kill()
    pending = federation.submit(job)
    federation.wait_for_status(pending, lambda status: status["waiting_for"])

    assert f"job {running} has nodes there" in netfed("forget", "b", *state).stderr
    assert "the registry has forgotten it" in federation.json("status", running)["message"]
    assert slope_of_n2(federation, pending) == pytest.approx(2, abs=0.01)
    federation.registry.restart()
    assert [site["name"] for site in federation.json("sites")] == ["a"]
    assert federation.registry.audit("site_forgotten")[0]["site"] == "b"


def test_operator_cancels_and_deletes_anyones_job(secure, sample):
    secure.start([sample.data])
    job = secure.submit(sample.job, *ENDLESS)
    elsewhere = {**os.environ, "NETFED_REGISTRY": "127.0.0.1:1"}
    assert (
        "not a registry" in netfed("cancel", job, "--state", secure.sites["a"].state, code=1).stderr
    )
    netfed("cancel", job, "--state", secure.registry.state, env=elsewhere)
    assert "operator" in secure.cli("watch", job, code=1).stderr
    netfed("delete", job, env={**os.environ, "NETFED_STATE": secure.registry.state})
    assert secure.json("jobs") == []

    # The image sets the variable, which must not divert a submitter's command.
    job = secure.submit(sample.job, *ENDLESS)
    secure.cli("cancel", job, env={**os.environ, "NETFED_STATE": "/nowhere"})
    assert secure.json("status", job)["message"] == ""


def test_site_that_keeps_dying_fails_the_job_and_one_that_is_stopped_does_not(federation, job):
    # While b is away, the job can make no progress.
    federation.sites["b"].kill()
    job_id = federation.submit(job)
    site = federation.sites["a"]

    def start_again():
        asked = len(site.audit("job_asked"))
        site.start()
        site.wait_for("registered")
        wait_until(
            lambda: (
                len(site.audit("job_asked")) > asked
                or federation.json("status", job_id)["end_reason"]
            )
        )

    for _ in range(3):
        site.process.terminate()
        site.process.communicate()
        start_again()
    for _ in range(3):
        assert federation.json("status", job_id)["state"] == "pending"
        site.kill()
        start_again()
    assert "site a: it died 3 times" in federation.cli("watch", job_id, code=1).stderr
    federation.sites["b"].start()
    assert slope_of_n2(federation, federation.submit(job)) == pytest.approx(-5, abs=0.01)
