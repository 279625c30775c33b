"""Daemons run by hand, and the commands that talk to them."""

import json
import os

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from netfed.v1 import registry_pb2, registry_pb2_grpc

from tests.driver.files import largest_difference, read_rows, write_rows
from tests.driver.programs import ENDLESS, netfed, settings


def rewrite(table, columns):
    write_rows(table, [columns, *([row[c] for c in columns] for row in read_rows(table))])


def test_daemons_start_in_any_order_and_match_run(federation, sample, tmp_path):
    first, second, third = sample.split(3)
    rewrite(second, ["y", "x2", "node", "x1"])
    federation.start_site("a", first, wait=False)
    federation.start_registry()
    job = federation.submit(sample.job, "--set", "unhosted_nodes=error")
    federation.start_site("b", second)
    assert (
        federation.wait_for_status(job, lambda s: "no site hosts" in s["message"])["state"]
        == "pending"
    )
    federation.start_site("c", third, listen=None)

    results = federation.finish(job)
    assert results.bytes == sample.run(tmp_path / "run").bytes
    assert federation.json("status", job) == results.summary
    assert [(s["name"], s["online"]) for s in federation.json("sites")] == [
        (n, True) for n in "abc"
    ]
    assert "dials out" in federation.cli("sites").stdout
    assert "succeeded, converged" in federation.cli("status", job).stdout


def test_jobs_run_side_by_side_and_can_be_cancelled(federation, sample, tmp_path):
    federation.start(sample.split(2))
    endless = federation.submit(sample.job, *ENDLESS)
    jobs = {federation.submit(sample.job, *settings({"gtv.lambda": x})): x for x in (0.01, 0.1, 1)}
    for job, strength in jobs.items():
        alone = sample.run(tmp_path / job, *settings({"gtv.lambda": strength}))
        assert largest_difference(federation.finish(job).models, alone.models) == 0

    assert [job["job_id"] for job in federation.json("jobs")] == [*reversed(jobs), endless]
    assert federation.json("status", endless)["state"] == "running"
    assert "no models" in federation.cli("results", endless, code=2).stderr
    federation.cli("cancel", endless)
    lines = federation.cli("watch", endless, "--json", code=1).stdout.splitlines()
    assert json.loads(lines[-1])["state"] == "cancelled"


def assert_refused(federation, job, message, *arguments):
    done = federation.cli("submit", job, "--wait", *arguments, code=2)
    assert message in done.stderr
    assert message in federation.cli("watch", done.stdout.strip(), code=2).stderr
    assert federation.json("status", done.stdout.strip())["rounds"] == 0


@pytest.mark.parametrize("features", [[], ["x1", "x2"]])
def test_column_that_one_site_lacks_is_refused(features, federation, sample):
    tables = sample.split(2)
    rewrite(tables[1], ["node", "x1", "y"])
    federation.start(tables)
    assert_refused(
        federation, sample.job, 'site b: dataset "default"', *settings({"features": features})
    )
    assert 'no column "x2"' in federation.json("jobs")[0]["message"]


def test_node_with_two_hosts_is_refused(federation, sample):
    federation.start([sample.data, sample.data])
    assert_refused(federation, sample.job, "claimed by both site a and site b")


def test_node_with_no_host_is_refused_unless_adopted(federation, sample):
    federation.start(sample.split(2)[:1])
    strict = settings({"unhosted_nodes": "error", "site_timeout": "0.1s"})
    assert_refused(federation, sample.job, "no site hosts 15 nodes", *strict)
    assert_refused(
        federation, sample.job, 'one that they have: "default"', *strict, "--set=dataset=x"
    )
    assert len(federation.finish(federation.submit(sample.job)).models) == 30


def test_neighbours_with_no_port_and_no_relay_are_refused(federation, sample, no_relay):
    federation.start_registry()
    for name, table in zip("ab", sample.split(2), strict=True):
        federation.start_site(name, table, *(no_relay if name == "b" else []), listen=None)
    assert_refused(federation, sample.job, "neither has a listening port")


def test_bad_cell_is_shown_only_in_its_sites_log(federation, sample):
    tables = sample.split(2)
    with open(tables[0], "a") as table:
        table.write(f"{read_rows(tables[0])[0]['node']},secret,1,1\n")
    federation.start(tables)
    assert_refused(federation, sample.job, 'its table: column "x1"')
    assert 'site-1.csv:77: column "x1"' in federation.sites["a"].log
    assert "secret" in federation.sites["a"].log
    assert "secret" not in federation.registry.log + json.dumps(federation.json("jobs"))


def test_port_or_state_folder_in_use_is_refused(federation, tmp_path):
    state = federation.start_registry().state
    for listen, folder, message in [
        (federation.address, tmp_path / "other", "port is in use"),
        ("127.0.0.1:0", state, "in use by another daemon"),
    ]:
        flags = ["--listen", listen, "--state", folder, "--insecure"]
        assert message in netfed(*flags, program="netfed-registry", code=2).stderr


def test_absent_registry_and_unknown_job_have_their_own_codes(federation):
    assert federation.address in federation.cli("jobs", code=4).stderr
    federation.start_registry()
    variables = {**os.environ, "NETFED_REGISTRY": federation.address, "NETFED_INSECURE": "1"}
    assert "there is no job" in netfed("status", "nope", code=2, env=variables).stderr


def test_daemons_stop_cleanly_in_mid_job(federation, sample):
    federation.start(sample.split(2))
    job = federation.submit(sample.job, *ENDLESS)
    federation.wait_for_status(job, lambda status: status["rounds"] > 0)
    for daemon in (federation.sites["a"], federation.registry, federation.sites["b"]):
        daemon.process.terminate()
        assert daemon.process.wait() == 0


def test_daemons_answer_health_checks_and_reflection(federation, sample):
    federation.start([sample.data])
    for address, service in [
        (federation.address, "RegistryService"),
        (federation.sites["a"].address, "PeerService"),
    ]:
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
            assert health.status == health_pb2.HealthCheckResponse.SERVING
            assert (
                f"netfed.v1.{service}" in ProtoReflectionDescriptorDatabase(channel).get_services()
            )


def test_rpc_submission_is_checked_idempotent_and_listed_in_pages(federation):
    federation.start_registry()
    with grpc.insecure_channel(federation.address, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = registry_pb2_grpc.RegistryServiceStub(channel)

        def submit(request_id, strength=1):
            spec = {"label": "y", "gtv": {"lambda": strength}}
            request = registry_pb2.SubmitJobRequest(
                request_id=request_id, spec=spec, graph={"nodes": ["a"]}
            )
            return stub.SubmitJob(iter([request])).status.job_id

        assert submit("same") == submit("same")
        with pytest.raises(grpc.RpcError, match="gtv.lambda must be a finite number"):
            submit("bad", float("nan"))
        for number in range(120):
            submit(str(number))
    assert len({job["job_id"] for job in federation.json("jobs")}) == 121
