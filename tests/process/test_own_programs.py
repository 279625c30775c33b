"""Real sites beside programs that train models of their owners' own."""

import json
import os
import signal
import stat
from concurrent.futures import ThreadPoolExecutor

import grpc
import netfed
import numpy as np
import pytest
from netfed.v1 import model_pb2, model_pb2_grpc

from tests.driver.files import read_models, read_rows
from tests.driver.own_models import (
    SECRET,
    Drawn,
    Program,
    Standardised,
    Stochastic,
    Wide,
    workshop,
)
from tests.driver.programs import ENDLESS, SHARED, settings, wait_until
from tests.driver.programs import netfed as command

HOSTS = {"north": {"a0": 30, "a1": 30}, "south": {"a2": 30, "b0": 30}}
EDGES = [("a0", "a1"), ("a1", "a2"), ("a2", "a0"), ("a2", "b0")]
FIXED = {"gtv": {"lambda": 0.3}}


@pytest.fixture
def shop(tmp_path):
    with workshop(tmp_path / "shop") as opened:
        yield opened


def open_sites(shop, kind, *flags):
    for site, nodes in HOSTS.items():
        shop.add(site, kind, *flags, nodes=nodes)
    return shop.federation


def policy(folder, **rules):
    (folder / "policy.yaml").write_text(json.dumps(rules))
    return ["--policy", folder / "policy.yaml"]


def failure_of(federation, job, *flags, code):
    return federation.cli("submit", job, "--wait", *flags, code=code).stderr


@pytest.mark.needs_shared
def test_a_linear_model_reaches_the_optimum_on_the_weather(tmp_path):
    folder = SHARED / "data/weather"
    expected = read_models(folder / "job.models.csv")
    table = {"path": str(folder / "train.csv"), "features": ["tmax", "tmin"], "label": "next_tmax"}
    edges = [list(row.values()) for row in read_rows(folder / "edges.csv")]
    with workshop(tmp_path / "shop", tls=True) as shop:
        for first, site in enumerate("abc"):
            shop.add(
                site,
                Standardised,
                *policy(tmp_path, min_rows=0),
                **table,
                nodes=list(expected)[first::3],
            )
        job = shop.job(edges, gtv={"lambda": 3})
        default = shop.finish(shop.federation.submit(job)).summary
        longer = settings({"tolerance": 0, "max_rounds": 3000})
        result = shop.finish(shop.federation.submit(job, *longer))
    optimum = json.loads((folder / "expected.json").read_text())["job.yaml"]["objective"]
    assert default["converged"] and default["objective"] == pytest.approx(optimum, 1e-5)
    units = Standardised(**table, nodes=list(expected))
    for node, weights in expected.items():
        learnt = units.in_units_of_data(result.weights(node)["weights"])
        np.testing.assert_allclose(learnt, weights, atol=1e-4, rtol=0)


def test_kills_of_a_program_a_site_and_the_registry_leave_the_same_bytes(shop):
    for site, nodes in HOSTS.items():
        shop.add(site, Stochastic, nodes=nodes, seconds=0.004)
    federation, keys = shop.federation, FIXED | {"holdout": 0.2, "refit": True, "max_rounds": 150}
    job_id = federation.submit(shop.job(EDGES, **keys))
    south = federation.sites["south"]
    wait_until(lambda: len(list(south.state.glob("work/*.checkpoint"))) > 1)
    for victim in (shop.programs["south"], south, federation.registry):
        victim.kill()
        if victim is shop.programs["south"]:
            status = federation.wait_for_status(job_id, lambda status: status["waiting_for"])
            assert status["waiting_for"] == ["south"] and "lost its program" in status["message"]
        victim.start()
        rounds = federation.wait_for_status(job_id, lambda s: not s["waiting_for"])["rounds"]
        federation.wait_for_status(job_id, lambda s, r=rounds: s["rounds"] > r or s["end_reason"])
    result = shop.finish(job_id)
    everyone = HOSTS["north"] | HOSTS["south"]
    expected = netfed.run(keys, Stochastic(everyone), graph=EDGES)
    for node in everyone:
        assert (
            result.weights(node)["weights"].tobytes() == expected.weights(node)["weights"].tobytes()
        )
    assert result.history.equals(expected.history)
    assert result.summary["scores"] == expected.summary["scores"]
    assert "goes on from round" in south.log
    wait_until(lambda: not list(south.state.glob("work/*")))


def test_a_damaged_part_of_a_checkpoint_is_passed_over(shop):
    site = shop.add("only", Wide, levels={"a": 0, "b": 1}, size=600_000)
    job = shop.job([("a", "b")], **FIXED, tolerance=0, max_rounds=400)
    job_id = shop.federation.submit(job)
    [checkpoint, *_] = wait_until(lambda: list(site.state.glob("work/*.checkpoint")))
    site.kill()
    os.truncate(checkpoint.with_suffix(".2.bulk"), 1000)
    site.start()
    files = shop.files(job_id)
    assert "is damaged, and is passed over" in site.log
    assert files == shop.files(shop.federation.submit(job))
    shop.federation.cli("delete", job_id)
    wait_until(lambda: not list(site.state.glob(f"*/{job_id}*")))


def test_a_job_may_go_on_without_a_program_and_takes_it_back(shop):
    federation = open_sites(shop, Drawn)
    job = shop.job(EDGES, **FIXED, on_site_loss="proceed", site_timeout="1s")
    job_id = federation.submit(job, *ENDLESS)
    wait_until(lambda: len(list(federation.sites["south"].state.glob("work/*.checkpoint"))) > 1)
    before = federation.json("status", job_id)["objective"]
    shop.programs["south"].kill()
    federation.wait_for_status(job_id, lambda s: s["missing_sites"] and s["objective"] < before / 2)
    shop.programs["south"].start()
    federation.wait_for_status(
        job_id, lambda s: not s["missing_sites"] and s["objective"] == pytest.approx(before, 1e-5)
    )


@pytest.mark.parametrize("keys", [{}, {"holdout": 0.2}], ids=str)
def test_a_network_begins_again_for_a_site_that_returns(shop, keys):
    for site, nodes in HOSTS.items():
        shop.add(site, Stochastic, nodes=nodes, seconds=0.01 if keys else 0.02)
    keys = FIXED | keys | {"max_rounds": 100 if keys else 200}
    federation, north = shop.federation, shop.federation.sites["north"]
    job_id = federation.submit(shop.job(EDGES, **keys, on_site_loss="proceed", site_timeout=0))
    federation.wait_for_status(job_id, lambda status: status["rounds"])
    shop.programs["south"].kill()
    federation.wait_for_status(job_id, lambda status: status["missing_sites"])
    earlier = set(north.state.glob("work/*.checkpoint"))
    wait_until(lambda: len(set(north.state.glob("work/*.checkpoint")) - earlier) > 1)
    # The job must not end while the other program starts.
    shop.programs["north"].process.send_signal(signal.SIGSTOP)
    shop.programs["south"].start()
    federation.wait_for_status(job_id, lambda status: not status["missing_sites"])
    shop.programs["north"].process.send_signal(signal.SIGCONT)
    result = shop.finish(job_id)
    expected = netfed.run(keys, Stochastic(HOSTS["north"] | HOSTS["south"]), graph=EDGES)
    assert (result.weights("b0")["weights"] == expected.weights("b0")["weights"]).all()
    assert result.summary["scores"] == expected.summary["scores"]
    assert "training began again" in str(result.summary["warnings"])


def test_a_faulty_program_fails_its_job_alone_and_its_words_stay_at_the_site(shop, tiny):
    federation = open_sites(shop, Drawn, f"--dataset=table={tiny / 't.csv'}")
    job = shop.job(EDGES, **FIXED)
    other = federation.submit(job, *ENDLESS)
    told = ""
    for own, code, words in (
        ({"fault": "raise", "at": "b0"}, 1, "site south: its program has failed"),
        ({"fault": "nan", "at": "b0"}, 1, 'node "b0" a weight that is no finite number'),
        ({"refused": "refused"}, 2, "its program refuses own.refused;"),
        ({"refused": "x", "y": 1}, 2, "its program refuses the job's `own`"),
    ):
        told += failure_of(federation, job, *settings({"own": own}), code=code)
        assert words in told
    assert SECRET in federation.sites["south"].log and SECRET in shop.programs["south"].log
    told += federation.registry.log + federation.cli("jobs", "--json").stdout
    assert SECRET not in told + (federation.sites["south"].state / "audit.jsonl").read_text()
    assert "it is a table" in failure_of(federation, job, "--set=dataset=table", code=2)
    assert "needs `model: own`" in failure_of(federation, tiny / "job.yaml", code=2)
    rounds = federation.json("status", other)["rounds"]
    federation.wait_for_status(other, lambda status: status["rounds"] > rounds)


def test_a_program_that_hangs_is_waited_for_while_other_jobs_run(shop, tiny):
    flags = [f"--dataset=table={tiny / 't.csv'}", *policy(tiny, min_rows=0), "--model-timeout=2"]
    site = shop.add("only", Drawn, *flags, nodes={"a": 9, "b": 9})
    federation = shop.federation
    hung = federation.submit(shop.job([("a", "b")], **FIXED, own={"fault": "hang", "at": "a"}))
    assert federation.finish(federation.submit(tiny / "job.yaml", "--set=dataset=table")).models
    federation.wait_for_status(hung, lambda status: "lost its program" in status["message"])
    assert "raise --model-timeout" in site.log
    assert "shared weights" in federation.cli("describe").stdout
    federation.cli("cancel", hung)
    site.process.terminate()
    assert site.process.wait() == 0


def test_a_program_that_the_job_keeps_killing_fails_it(shop):
    shop.add("only", Drawn, nodes={"a": 9, "b": 9})
    job = shop.federation.submit(shop.job([("a", "b")], **FIXED, own={"fault": "die", "at": "b"}))
    program = shop.programs["only"]
    for _ in range(3):
        program.process.wait()
        program.start()
    assert "its program died or hung 3 times" in shop.federation.cli("watch", job, code=1).stderr


class Miscounting(model_pb2_grpc.ModelServiceServicer):
    """ModelService from the .proto file alone. A step gives own.bytes bytes."""

    def DescribeModel(self, request, context):
        return model_pb2.DescribeModelResponse(
            nodes=[{"name": "a", "rows": 9}], parameters=[{"name": "w", "shape": [2]}]
        )

    def Learn(self, requests, context):
        size = int(next(requests).begin.lesson.settings[0].number)
        yield model_pb2.LearnResponse(data=bytes(8))
        for request in requests:
            losses = [0] * len(request.loss.sets)
            yield model_pb2.LearnResponse(data=b"" if losses else bytes(size), losses=losses)


def test_any_server_may_be_a_program_and_its_sizes_are_checked(tmp_path):
    server = grpc.server(ThreadPoolExecutor(4))
    model_pb2_grpc.add_ModelServiceServicer_to_server(Miscounting(), server)
    address = f"unix:{tmp_path}/s"
    server.add_insecure_port(address)
    server.start()
    (tmp_path / "job.yaml").write_text("model: own\ngtv: {lambda: 1}")
    out = tmp_path / "out"

    def run(size, code):
        flags = [f"--model={address}", f"--set=own.bytes={size}", f"--out={out}"]
        return command("run", tmp_path / "job.yaml", *flags, code=code).stderr

    (tmp_path / "s").chmod(0o777)
    assert "open to every user" in run(8, code=2)
    (tmp_path / "s").chmod(0o600)
    for size in (0, 7, 12):
        assert "the wrong number of weights" in run(size, code=1)
    run(8, code=0)
    assert [path.name for path in out.glob("models/*")] == ["a.safetensors"]
    (tmp_path / "t.csv").write_text("node,x,y\na,1,2\na,2,3\nb,1,1\nb,3,2\n")
    table = ["--set=model=linear", "--set=label=y", f"--data={tmp_path}/t.csv", f"--out={out}"]
    command("run", tmp_path / "job.yaml", *table)
    assert [path.name for path in out.glob("models*")] == ["models.csv"]
    server.stop(None)


def test_sites_must_run_the_same_model_and_have_started_it(shop):
    shop.add("north", Drawn, nodes=HOSTS["north"])
    shop.add("south", Drawn, nodes=HOSTS["south"], width=4)
    federation, job = shop.federation, shop.job(EDGES, **FIXED)
    difference = (
        'parameter 1 it has "weights" of shape (4), where site north has "weights" of shape (3)'
    )
    assert difference in failure_of(federation, job, code=2)
    assert difference in federation.cli("check", job, code=2).stdout
    assert "shared weights  3      4" in federation.cli("describe").stdout
    assert (
        "no job to draft" in federation.cli("fit", "--dataset=default", "--label=y", code=2).stderr
    )

    shop.programs["south"].kill()
    absent = "its program does not answer"
    assert absent in failure_of(federation, job, "--set=site_timeout=0", code=2)
    assert absent in federation.cli("describe").stdout
    waiting = federation.submit(job)
    shop.programs["south"] = Program.of(shop.folder / "south.sock", Drawn, nodes=HOSTS["south"])
    assert shop.finish(waiting).summary["converged"]
    assert "would run" in federation.cli("check", job).stdout


def test_the_socket_is_its_owners_alone_and_goes_with_the_program(tmp_path):
    folder = tmp_path / ("long" * 30)
    folder.mkdir()
    program = Program.of(folder / "a.sock", Drawn, nodes={"a": 9})
    try:
        program.wait()
        assert stat.S_IMODE(program.socket.stat().st_mode) == 0o600
        with pytest.raises(netfed.InputError, match="serves at .* already"):
            netfed.serve(Drawn({"a": 9}), program.address)
        (tmp_path / "job.yaml").write_text("model: own\ngtv: {lambda: 1}")
        command("run", "job.yaml", f"--model={program.address}", cwd=tmp_path)
        program.process.send_signal(signal.SIGTERM)
        assert program.process.wait() == 0 and not program.socket.exists()
    finally:
        program.kill()
    flags = ["--site=a", "--registry=127.0.0.1:1", "--ephemeral", "--insecure"]
    refusal = command(*flags, "--model=m=127.0.0.1:1", program="netfed-node", code=2).stderr
    assert "write unix:PATH" in refusal


def test_the_policy_applies_and_only_an_owner_gets_what_stays_at_a_node(shop, tmp_path):
    (tmp_path / "south").mkdir()
    rules = policy(tmp_path, approval="manual", export_models=False)
    north = shop.add("north", Stochastic, *rules, nodes=HOSTS["north"])
    small = policy(tmp_path / "south", min_rows=20, small_nodes="ignore")
    south = shop.add("south", Stochastic, *small, "--tidy", nodes={"a2": 30, "b0": 19})
    federation = shop.federation
    job = federation.submit(shop.job(EDGES, **FIXED, own={"steps": 5}))
    federation.wait_for_status(job, lambda status: status["awaiting_approval"] == ["north"])
    shown = " ".join(command("owner", "jobs", job, "--state", north.state).stdout.split())
    assert "with steps 5" in shown and "the guard cannot look for that" in shown
    command("owner", "approve", job, "--state", north.state)
    result = shop.finish(job)
    assert (result.summary["models_withheld"], result.summary["nodes_ignored"]) == (2, 1)
    assert sorted(path.stem for path in (shop.folder / job).glob("models/*")) == ["a2", "b0"]
    assert set(result.weights("a2")) == {"weights"}

    command("owner", "results", job, "--state", south.state, "--out", tmp_path / "own")
    whole = netfed.load(tmp_path / "own").weights("a2")
    assert set(whole) == {"weights", "offset"}
    assert (whole["weights"] == result.weights("a2")["weights"]).all()
    assert set(netfed.load(north.state / "results" / job).weights("a0")) == {"weights", "offset"}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"min_rows": 11}, "would learn from fewer than 11 rows"),
        ({"max_memory_mb": 100}, "max_memory_mb"),
        ({"allow": [{"datasets": ["other"]}]}, "may not use"),
        ({"allow": [{"columns": ["age"]}]}, "may not use"),
    ],
)
def test_a_rule_refuses_the_job(shop, tmp_path, rules, words):
    shop.add("only", Wide, *policy(tmp_path, **rules), levels={"a": 0, "b": 1}, size=3_000_000)
    assert words in failure_of(shop.federation, shop.job([("a", "b")], **FIXED), code=2)


def test_sites_without_a_port_are_relayed(shop):
    for site, level in {"a": 0, "b": 2}.items():
        program = shop.programs[site] = Program.of(
            shop.folder / f"{site}.sock", Wide, levels={site: level}, size=600_000
        )
        shop.federation.start_site(site, None, f"--model={program.address}", listen=None)
    result = shop.finish(shop.federation.submit(shop.job([("a", "b")], gtv={"lambda": 1e4})))
    assert result.weights("a")["first"] == pytest.approx(1, 1e-3)
