"""Streams through the real programs, replayed and live."""

import gzip
import json
import os
import signal
import stat

import grpc
import numpy as np
import pytest
from netfed.v1 import owner_pb2, owner_pb2_grpc

from tests.driver.files import Results, largest_difference, read_models, read_rows, write_rows
from tests.driver.programs import SHARED, Sample, netfed, run, settings, started, wait_until

LIVE = "--set=follow=true"


@pytest.mark.needs_shared
@pytest.mark.parametrize("name", ["diffusion", "joint-sparse", "multitask-lms"])
@pytest.mark.parametrize("sites", [1, 3])
def test_real_stream_matches_the_known_models(name, sites, tmp_path):
    folder = SHARED / "data/chickenpox"
    results = run(folder / f"{name}.yaml", folder / "train.csv", tmp_path, "--sites", sites)
    assert largest_difference(results.models, read_models(folder / f"{name}.models.csv")) < 1e-9
    assert (results.summary["rounds"], results.summary["edges"]) == (470, 41)


@pytest.fixture
def stream(tmp_path):
    return Sample(tmp_path / "stream", "diffusion", "--nodes=6", "--features=3", "--rows=800")


def distance_from_truth(stream, results):
    return largest_difference(results.models, read_models(stream.folder / "truth.csv"))


def test_running_error_falls_to_the_noise(stream, tmp_path):
    results = stream.run(tmp_path, "--set=diffusion.step=0.01")
    assert float(results.history[0]["running_error"]) > 0.5
    assert results.summary["running_error"] == pytest.approx(0.1, rel=0.4)


def test_long_replay_matches_plain_lms_with_scaled_features(tmp_path):
    sample = Sample(tmp_path / "long", "diffusion", "--nodes=1", "--features=40", "--rows=15000")
    models = sample.run(tmp_path, *settings({"lasso": 0, "standardize": True})).models
    table = np.loadtxt(sample.data, delimiter=",", skiprows=1, usecols=range(1, 42))
    scale, w = table[:, :-1].std(0), np.zeros(40)
    for x, y in zip(table[:, :-1] / scale, table[:, -1], strict=True):
        w -= 0.003 * 2 * (w @ x - y) * x
    assert models["n1"] == pytest.approx(w / scale, abs=1e-10)


@pytest.mark.parametrize(("loss", "step"), [("squared", 3), ("huber", 10)])
def test_step_too_large_fails_with_a_safe_one(loss, step, stream, tmp_path):
    command = ["run", stream.job, "--data", stream.data, "--out", tmp_path, f"--set=loss={loss}"]
    error = netfed(*command, f"--set=diffusion.step={step}", code=1).stderr
    assert "too large" in error
    netfed(*command, "--set=diffusion.step=" + error.split("diffusion.step to ")[1].split()[0])


@pytest.mark.parametrize("column", ["node", "site"])
def test_run_follows_its_table_and_keeps_the_models_on_ctrl_c(column, stream, tmp_path):
    lines = stream.data.read_text().splitlines(keepends=True)
    stream.data.write_text(lines[0].replace("node", column))
    flags = ["--data", stream.data, "--out", tmp_path, "--node-column", column, LIVE]
    with started("run", stream.job, *flags) as process:
        assert "diffusion on 6 nodes" in process.stderr.readline()
        with open(stream.data, "a") as table:
            table.writelines(["no,good\n", "n1,x,1,1,1\n", "stray,1,1,1,1\n", *lines[1:]])
        assert any("4,800 rows learnt" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 1
    results = Results(tmp_path)
    assert (results.summary["state"], results.summary["rows_dropped"]) == ("cancelled", 3)
    assert distance_from_truth(stream, results) < 0.2


def test_live_backlog_at_one_site_is_learnt_as_in_a_replay(federation, stream, tmp_path):
    federation.start([stream.data])
    job = federation.submit(stream.job, LIVE, "--set=batch=4")
    federation.wait_for_status(job, lambda status: status["rows"] == 4800)
    assert federation.results(job).bytes == stream.run(tmp_path, "--set=batch=4").bytes


@pytest.fixture
def live(federation, tmp_path):
    """A live job on the chain a - b - c, with a site for each node and no rows yet."""
    write_rows(tmp_path / "g.csv", [["source", "target"], "ab", "bc"])
    (tmp_path / "job.yaml").write_text(
        "graph: g.csv\nlabel: y\nintercept: false\nfollow: true\nbatch: 3\n"
        "multitask_lms: {step: 0.25, lambda: 0.001}"
    )
    federation.start_registry()
    for node in "abc":
        nodes = write_rows(tmp_path / f"{node}-nodes.csv", [["node"], node])
        table = write_rows(tmp_path / f"{node}.csv", [["node", "x", "y"]])
        federation.start_site(node, table, "--nodes", nodes)
    job = federation.submit(tmp_path / "job.yaml")
    federation.wait_for_status(job, lambda status: status["state"] == "running")
    return job


def push(federation, node, label, count, **options):
    table = "y,node,x\n" + f"{label},{node},1\n" * count
    return netfed("append", "--state", federation.sites[node].state, input=table, **options)


def test_node_without_rows_settles_between_its_neighbours_and_all_go_quiet(federation, live):
    push(federation, "a", 2, 150)
    push(federation, "c", 6, 150)
    federation.wait_for_status(live, lambda status: status["rows"] == 300)

    def settled():
        a, b, c = (float(model[0]) for model in federation.results(live).models.values())
        return abs(b - (a + c) / 2) < 1e-3 and (a, c)

    assert wait_until(settled) == pytest.approx((2, 6), abs=0.2)
    figures = []
    wait_until(
        lambda: (
            figures.append(federation.json("status", live)) or figures[-20:] == figures[-1:] * 20
        )
    )
    before = federation.results(live)
    federation.cli("cancel", live)
    assert federation.results(live).bytes == before.bytes


def test_frozen_site_holds_up_no_other(federation, live):
    os.kill(federation.sites["b"].process.pid, signal.SIGSTOP)
    push(federation, "a", 2, 3000)
    assert federation.wait_for_status(live, lambda status: status["rows"] == 3000)["rounds"] == 1000


def test_pushes_are_checked_counted_once_and_closed_to_others(federation, live):
    socket = federation.sites["a"].state / "owner.sock"
    assert stat.S_IMODE(socket.stat().st_mode) & 0o077 == 0
    rows = [{"cells": ["a", "1", y]} for y in ("1", "secret", "2", "3")]
    request = owner_pb2.AppendRowsRequest(columns=["node", "x", "y"], rows=rows, request_id="once")
    folder = os.open(socket.parent, os.O_RDONLY)
    with grpc.insecure_channel(f"unix:/proc/self/fd/{folder}/owner.sock") as channel:
        stub = owner_pb2_grpc.OwnerServiceStub(channel)
        stub.AppendRows(request)
        stub.AppendRows(request)
        with pytest.raises(grpc.RpcError, match="row 1 has 3 cells"):
            stub.AppendRows(owner_pb2.AppendRowsRequest(columns=["node", "y"], rows=rows))
    os.close(folder)
    port = grpc.insecure_channel(federation.sites["a"].address, [("grpc.enable_http_proxy", 0)])
    with port, pytest.raises(grpc.RpcError, match="UNIMPLEMENTED"):
        owner_pb2_grpc.OwnerServiceStub(port).AppendRows(request)

    push(federation, "a", 1, 30)
    status = federation.wait_for_status(live, lambda status: status["rows"] >= 33)
    assert (status["rows"], status["rows_dropped"]) == (33, 1)
    assert "secret" in federation.sites["a"].log
    assert "secret" not in json.dumps(status)


def test_live_folder_takes_in_a_new_table(federation, stream, tmp_path):
    rows = read_rows(stream.data)
    folder = tmp_path / "tables"
    folder.mkdir()

    def write(node):
        write_rows(
            folder / f"{node}.csv",
            [rows[0].keys(), *(r.values() for r in rows if r["node"] == node)],
        )

    write("n1")
    federation.start([folder])
    job = federation.submit(stream.job, LIVE, "--set=unhosted_nodes=adopt", "--set=batch=4")
    federation.wait_for_status(job, lambda status: status["rows"] == 800)
    write("n2")
    assert (
        federation.wait_for_status(job, lambda status: status["rows"] == 1600)["rows_dropped"] == 0
    )


def test_live_folder_waits_for_tables_that_are_still_being_written(federation, stream, tmp_path):
    header, *rows = stream.data.read_text().splitlines(keepends=True)
    packed = {
        node: gzip.compress("".join([header, *(r for r in rows if r.startswith(node))]).encode())
        for node in ("n1", "n2", "n3")
    }
    folder = tmp_path / "tables"
    folder.mkdir()
    (folder / "n1.csv.gz").write_bytes(packed["n1"][:9000])
    (folder / "n2.csv.gz").touch()
    federation.start([folder])
    job = federation.submit(stream.job, LIVE, "--set=unhosted_nodes=adopt", "--set=batch=4")
    learnt = federation.wait_for_status(job, lambda status: status["rows"])["rows"]
    (folder / "n3.csv.gz").write_bytes(packed["n3"][:20000])
    federation.wait_for_status(job, lambda status: status["rows"] > learnt + 300)
    for node, data in packed.items():
        with open(folder / f"{node}.csv.gz", "ab") as table:
            table.write(data[table.tell() :])
    status = federation.wait_for_status(job, lambda status: status["rows"] >= 2400)
    assert (status["state"], status["rows"], status["rows_dropped"]) == ("running", 2400, 0)
