"""Jobs at the limits: they can be fetched, and they can be stopped."""

import random

import numpy as np
import pytest
from netfed.v1 import registry_pb2, registry_pb2_grpc

from tests.driver.files import write_columns, write_rows
from tests.driver.programs import predict, settings, wait_until
from tests.process.calls import channel_to


def lone_node_job(folder, header, rows):
    (folder / "g.csv").write_text("source,target\nn,m\n")
    (folder / "job.yaml").write_text("graph: g.csv\nlabel: y\nunhosted_nodes: adopt")
    table = write_rows(folder / "a.csv", [["node", "y", *header], *(["n", *row] for row in rows)])
    return folder / "job.yaml", table


@pytest.mark.unsanitized
def test_job_with_the_most_columns_can_be_fetched(federation, tmp_path):
    names = [f"gene {j:040}" for j in range(99_998)]
    job, table = lone_node_job(tmp_path, names, [[i] * 99_999 for i in range(3)])
    federation.start([table])
    job_id = federation.submit(job, *settings({"diffusion.step": 1e-9, "batch": 3}))
    results = federation.finish(job_id)
    assert len(results.models["n"]) == 99_999
    assert len(predict(results, table)) == 3

    # A program that keeps to gRPC's usual limit still gets the status.
    with channel_to(federation.address) as channel:
        request = registry_pb2.GetJobRequest(job_id=job_id)
        answer = registry_pb2_grpc.RegistryServiceStub(channel).GetJob(request)
    assert (answer.status.rounds, answer.features_left_out) == (1, True)


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("features", "keys"),
    [
        (20, {"model": "mlp", "hidden": [600, 600], "gtv": {"lambda": 1, "local_steps": 1000}}),
        # One decomposition of the node's rows, before the first round.
        (1500, {"gtv.lambda": 1}),
    ],
    ids=["network", "decomposition"],
)
def test_cancel_stops_a_round_in_its_midst(features, keys, federation, tmp_path):
    rng = random.Random(1)
    rows = [rng.choices(range(10), k=features + 1) for _ in range(1600)]
    job, table = lone_node_job(tmp_path, [f"x{j}" for j in range(features)], rows)
    federation.start([table])
    site = federation.sites["a"]
    job_id = federation.submit(job, *settings(keys))
    federation.wait_for_status(job_id, lambda status: status["state"] == "running")
    begun = site.cpu_seconds()
    wait_until(lambda: site.cpu_seconds() > begun + 1)
    federation.cli("cancel", job_id)
    wait_until(lambda: "stopped in the midst of its work" in site.log and site.audit("sent"))
    assert federation.json("status", job_id)["rounds"] == 0
    wait_until(lambda: not list(site.state.glob("work/*")))


@pytest.mark.unsanitized
def test_the_registry_refuses_a_job_beyond_its_memory_and_stays_within_its_estimate(
    federation, tmp_path
):
    draw = np.random.default_rng(0).random
    columns = {f"x{i}": draw(250) for i in range(24)}
    table = write_columns(tmp_path / "t.csv", columns | {"y": draw(250)})
    job = tmp_path / "job.yaml"
    job.write_text("label: y\nmultilevel: {curves: all}\nmax_rounds: 4\ntolerance: 0")
    registry = federation.start_registry("--max-memory-mb=30")
    for name in "abc":
        federation.start_site(name, table)
    refusal = federation.cli("submit", job, "--wait", code=2).stderr
    assert "the registry would need" in federation.cli("check", job, code=2).stdout

    federation.cli("submit", job, "--set=multilevel.curves=none", "--wait")

    needed = int(refusal.split("would need about ")[1].split()[0])
    registry.command.remove("--max-memory-mb=30")
    registry.restart(f"--max-memory-mb={needed + 1}")
    registry.wait_for("listening")
    idle = registry.megabytes()
    federation.cli("submit", job, "--wait")
    assert needed / 4 < registry.megabytes("VmHWM") - idle < needed
