"""What any version has stored opens whole in this one. tests/state holds the samples."""

import json
import shutil

import grpc
import netfed as package
import pandas as pd
import pytest
from netfed.v1 import joining_pb2, joining_pb2_grpc

from tests.driver.files import parse_rows, read_rows
from tests.driver.own_models import Stochastic, Workshop
from tests.driver.programs import ROOT, netfed, run, wait_until
from tests.process.calls import channel_to
from tests.process.test_recovery import wait_for_progress
from tests.state import folders
from tests.state.jobs import UNFINISHED
from tests.state.own import NODES

STATE = ROOT / "tests/state"
HOSPITALS = ROOT / "examples/trial/hospitals"


def each(pattern):
    paths = sorted(STATE.glob(pattern))
    assert paths
    return pytest.mark.parametrize("stored", paths, ids=lambda path: str(path.relative_to(STATE)))


@each("format-*")
def test_finished_jobs_give_their_models_and_the_others_go_on(stored, federation):
    folders.restore(federation, stored / "registry", stored / "a", stored / "b")
    federation.start_registry()
    known = [(site["name"], site["online"], site["datasets"]) for site in federation.json("sites")]
    assert known == [("a", False, ["default"]), ("b", False, ["default"])]
    federation.start_site("a", stored / "site-1.csv")
    federation.start_site("b", stored / "site-2.csv")
    jobs = {job["name"]: job["job_id"] for job in federation.json("jobs")}
    assert federation.results(jobs["finished"]).bytes == (stored / "finished.csv").read_bytes()
    federation.wait_for_status(
        jobs["live"], lambda status: status["rows"] == 54 and not status["waiting_for"]
    )
    version = int(stored.name.removeprefix("format-"))
    for job in (jobs[name] for name, (since, _) in UNFINISHED.items() if since <= version):
        objective = federation.json("status", job)["objective"]
        assert wait_for_progress(federation, job)["objective"] == pytest.approx(objective)
        assert f"job {job}: goes on from round" in federation.sites["a"].log
    assert "damaged" not in federation.sites["a"].log


@each("format-*/results/*")
def test_results_folder_predicts_as_it_did(stored):
    now = parse_rows(netfed("predict", stored, "--data", stored / "rows.csv").stdout)
    then = read_rows(stored / "predictions.csv")
    for row, expected in zip(now, then, strict=True):
        for column, cell in expected.items():
            assert row[column] == cell or float(row[column]) == pytest.approx(float(cell), 1e-12)
    result = package.load(stored)
    assert result.summary["state"] == "succeeded"
    assert "<table" in result._repr_html_()
    expected = pd.read_csv(stored / "predictions.csv")["prediction"].tolist()
    assert result.predict(pd.read_csv(stored / "rows.csv")).tolist() == pytest.approx(expected)
    if (stored / "node_ids.json").exists():
        assert sorted(result.models.index) == [0, 10, 20, 30]


@each("format-*/results/fit")
def test_the_job_and_the_notes_of_a_fit_are_still_read(stored, tmp_path):
    result = package.load(stored)
    assert "joined each place" in " ".join(result.notes)
    assert (len(result.graph), result.history.index[-1]) == (6, result.summary["rounds"])
    checked = run(stored / "job.yaml", stored / "rows.csv", tmp_path)
    assert checked.summary["edges"] == 6


@each("format-*/paper")
def test_study_opens_and_its_pinned_plan_gives_the_same_tables(stored, tmp_path):
    netfed("study", stored / "plan.yaml", "--data", HOSPITALS, "--out", tmp_path / "again")
    then, now = package.load_study(stored), package.load_study(tmp_path / "again")
    assert list(then) == list(now)
    for name, table in (("patients", "table"), ("survival", "survival"), ("deaths", "by_node")):
        expected = getattr(then[name], table)
        pd.testing.assert_frame_equal(getattr(now[name], table)[expected.columns], expected)


@each("format-*/logs")
def test_kept_models_audit_logs_and_a_job_with_curves_live_on(stored, secure):
    folders.restore(secure, stored / "registry", stored / "a")
    secure.start_registry()
    # Its renewed.pem is for a key that was not kept, and must not stand in the way.
    site = secure.start_site("a", stored / "a.csv")
    jobs = {job["name"]: job["job_id"] for job in secure.json("jobs")}
    kept = stored / "a/results" / jobs["kept"]
    printed = netfed("predict", kept, "--data", kept / "rows.csv").stdout
    assert printed == (kept / "predictions.csv").read_text()
    wait_for_progress(secure, jobs["curves"])
    assert "goes on from round" in site.log
    for name, daemon in {"registry": secure.registry, "a": site}.items():
        before, now = (
            (state / "audit.jsonl").read_text() for state in (stored / name, daemon.state)
        )
        assert now.startswith(before) and now != before


@each("format-*/study")
def test_owners_decisions_and_budget_hold_and_no_noise_is_drawn_anew(stored, secure):
    folders.restore(secure, stored / "registry", stored / "a")
    secure.start_registry()
    site = secure.start_site("a", stored / "a.csv", "--policy", stored / "policy.yaml")

    def own(*arguments):
        return json.loads(netfed("owner", *arguments, "--state", site.state, "--json").stdout)

    jobs = {job["name"]: job for job in own("jobs")}
    decisions = {name: job["decision"] for name, job in jobs.items()}
    assert decisions == {"running": "approved", "refused": "refused", "waiting": "waiting"}
    wait_for_progress(secure, jobs["running"]["job_id"])
    assert "goes on from round" in site.log
    [releases] = stored.glob("a/releases/*")
    assert (site.state / "releases" / releases.name).read_bytes() == releases.read_bytes()
    [budget], [earlier] = own("budget"), json.loads((stored / "budget.json").read_text())
    assert budget["jobs"] == earlier["jobs"]
    assert budget["left"] == pytest.approx(earlier["left"])

    netfed("owner", "approve", jobs["waiting"]["job_id"], "--state", site.state)
    assert list(secure.finish(jobs["waiting"]["job_id"]).models) == ["a"]


@each("format-*/study")
def test_invitations_are_still_known(stored, federation, tmp_path):
    authority = tmp_path / "authority"
    netfed("certs", "init", authority)
    shutil.copy(stored / "invitations.db", authority)
    flags = ["--listen", federation.address, "--authority", authority]
    federation.launch("netfed-registry", *flags).wait_for("listening")
    netfed("certs", "request", "--role=viewer", "--name=late", "--out", tmp_path / "late")
    request = joining_pb2.JoinRequest(
        token=(stored / "unused.token").read_text(),
        request=(tmp_path / "late/request.pem").read_text(),
    )
    with channel_to(federation.address, authority) as channel:
        try:
            answer = joining_pb2_grpc.JoinServiceStub(channel).Join(request).certificate
        except grpc.RpcError as error:
            answer = error.details()
    # The token was good for a week after it was recorded.
    assert answer.startswith(("-----BEGIN CERTIFICATE", "the token expired on"))


@each("format-*/study")
def test_joined_folder_still_names_its_site(stored, secure):
    secure.start_registry()
    folder = secure.credentials("site", "a")
    shutil.copy(stored / "join.json", folder)
    flags = ["--tls", folder, "--registry", secure.address, "--dataset", stored / "a.csv"]
    secure.launch("netfed-node", *flags)
    assert wait_until(lambda: secure.json("sites"))[0]["name"] == "a"


@each("format-*/own")
def test_own_models_are_still_given_and_their_job_goes_on(stored, federation, request, tmp_path):
    folders.restore(federation, stored / "registry", stored / "a")
    federation.start_registry()
    shop = Workshop(federation)
    site = shop.add("a", Stochastic, nodes=NODES)
    request.addfinalizer(shop.programs["a"].kill)
    for name, job in json.loads((stored / "jobs.json").read_text()).items():
        fetched = shop.finish(job)
        netfed("owner", "results", job, "--state", site.state, "--out", tmp_path / name)
        for now, then in ((fetched, "results"), (package.load(tmp_path / name), "whole")):
            for key, values in package.load(stored / then).weights("a1").items():
                assert now.weights("a1")[key] == pytest.approx(values, 1e-4)
    assert "goes on from round" in site.log


@each("format-*/guard")
def test_guard_still_knows_its_policy_and_the_earlier_jobs(stored, federation):
    shutil.copytree(stored / "a", federation.folder / "netfed-node-1.state")
    federation.start([stored / "a.csv"])

    def waits(*keys):
        return federation.json("check", stored / "job.yaml", *keys)["waiting_sites"] == ["a"]

    assert not waits()
    assert not waits("--set=features=[u]", "--set=seed=2")
    assert waits("--set=features=[v]")
    assert waits("--set=seed=3")
