"""A site whose owner approves each job, and a policy that changes while the site runs."""

import json
import shutil

import pytest
from netfed.v1 import registry_pb2, registry_pb2_grpc

from tests.driver.files import write_columns
from tests.driver.programs import ENDLESS, netfed, wait_until
from tests.process.calls import channel_to


class Owner:
    def __init__(self, federation, name, table, policy, *arguments):
        self.path = federation.folder / f"{name}.yaml"
        self.path.write_text(policy)
        self.site = federation.start_site(
            name, table, "--policy", self.path, *arguments, listen=None
        )

    def __call__(self, *arguments, **options):
        return netfed("owner", *arguments, "--state", self.site.state, **options)

    def jobs(self):
        return json.loads(self("jobs", "--json").stdout)

    def edit(self, policy):
        changes = len(self.site.audit("policy_changed"))
        self.path.write_text(policy)
        wait_until(lambda: len(self.site.audit("policy_changed")) > changes)


@pytest.fixture
def owners(secure, tables):
    secure.start_registry()
    policies = ["approval: auto", "approval: manual", "approval: manual"]
    return [Owner(secure, *site) for site in zip("abc", tables, policies, strict=True)]


def awaits(federation, job, sites):
    return federation.wait_for_status(job, lambda status: status["awaiting_approval"] == sites)


def test_job_waits_for_every_owner_through_restarts(secure, owners, tmp_path):
    a, b, c = owners
    job = secure.submit(tmp_path / "job.yaml", "--set=site_timeout=1ms")
    status = awaits(secure, job, ["b", "c"])
    assert (status["state"], status["waiting_for"]) == ("pending", ["b", "c"])
    assert 'approval at sites "b" and "c"' in secure.cli("status", job).stdout
    asked = " ".join(b("jobs").stdout.split())
    for words in ['Who asks: "ada"', 'to predict "y", with every other column', "masked", job]:
        assert words in asked
    assert "pass itself off" not in asked
    assert "label: y" in b("jobs", job).stdout.replace('"', "")

    b("approve", job)
    awaits(secure, job, ["c"])
    for _ in range(4):
        for owner in owners:
            owner.site.restart()
            owner.site.wait_for("registered")
    for owner in owners:
        owner.site.kill()
    secure.registry.restart()
    awaits(secure, job, ["c"])
    c.site.start()
    c.site.wait_for("registered")
    assert c.site.audit("job_admitted") == []
    c("approve", job)
    assert awaits(secure, job, [])["state"] == "pending"
    a.site.start()
    b.site.start()
    assert secure.finish(job).summary["sites"] == 3
    assert [len(b.site.audit(event)) for event in ("approval_asked", "owner_approved")] == [1, 1]
    wait_until(lambda: b.jobs()[0]["has_ended"])
    assert [(o.jobs()[0]["decision"], o.jobs()[0]["has_models"]) for o in (a, b)] == [
        ("automatic", True),
        ("approved", True),
    ]


def test_refusal_tells_the_submitter_why_and_is_final(secure, owners, tmp_path):
    _, b, c = owners
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["b", "c"])
    b("refuse", job, "--reason=no ethics vote")
    error = secure.cli("watch", job, code=2).stderr
    assert 'site b: its owner has refused the job, saying "no ethics vote"' in error
    assert "submit it again" in b("approve", job, code=2).stderr
    wait_until(lambda: c.jobs()[0]["has_ended"])
    assert "has ended" in c("approve", job, code=2).stderr
    assert "knows no job" in c("approve", "../x", code=2).stderr


def test_repeated_decision_is_audited_once_and_keeps_its_reason(secure, owners, tmp_path):
    _, b, _ = owners
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["b", "c"])
    b("approve", job)
    b("approve", job)
    assert len(b.site.audit("owner_approved")) == 1

    # Without the registry the job cannot end, so the second refusal finds it open.
    secure.registry.kill()
    b("refuse", job, "--reason=no ethics vote")
    b("refuse", job)
    assert [entry["reason"] for entry in b.site.audit("owner_refused")] == ["no ethics vote"]
    secure.registry.start()
    assert 'saying "no ethics vote"' in secure.cli("watch", job, code=2).stderr


def test_site_warns_of_a_misspelt_column_in_an_edited_policy(federation, tables):
    federation.start_registry()
    owner = Owner(federation, "a", tables[0], "publish_values: [x]")
    owner.edit("publish_values: [x, height]")
    wait_until(lambda: 'the policy names the column "height"' in owner.site.log)
    assert 'the column "x"' not in owner.site.log


def test_owner_can_stop_a_job_that_runs(secure, owners, tmp_path):
    job = secure.submit(tmp_path / "job.yaml", "--set=gtv.lambda=1", "--set=sites=[a]", *ENDLESS)
    secure.wait_for_status(job, lambda status: status["rounds"] > 0)
    owners[0]("refuse", job)
    assert "its owner has refused" in secure.cli("watch", job, code=1).stderr


def test_owner_can_withdraw_while_the_job_waits_for_a_site(secure, owners, tmp_path):
    a, b, c = owners
    c.site.kill()
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["b"])
    b("approve", job)
    secure.wait_for_status(job, lambda status: status["waiting_for"] == ["c"])
    a("refuse", job)
    assert "site a: its owner has refused" in secure.cli("watch", job, code=2).stderr


def test_check_finds_faults_between_the_sites_that_need_no_approval(secure, owners, tmp_path):
    twin = write_columns(tmp_path / "twin.csv", {"node": ["a"] * 9, "x": range(9), "y": range(9)})
    secure.start_site("d", twin)
    assert "claimed by both" in secure.cli("check", tmp_path / "job.yaml", code=2).stdout


def test_owner_is_told_that_its_models_are_those_of_a_failed_stream(secure, owners, tmp_path):
    keys = ["diffusion={step: 0.01}", "batch=3", "follow=true", "sites=[a]"]
    job = secure.submit(tmp_path / "job.yaml", *[f"--set={key}" for key in keys])
    wait_until(lambda: any(entry["has_models"] for entry in owners[0].jobs()))
    owners[0]("results", job, "--out", tmp_path / "own")
    owners[0]("refuse", job)
    wait_until(lambda: "failed, has models" in owners[0]("jobs").stdout)
    assert "job failed" in owners[0]("results", job, "--out", tmp_path / "own", code=1).stderr


@pytest.mark.parametrize(
    "keys",
    [
        ["--set=gtv.lambda=1", *ENDLESS],
        ["--set=diffusion={step: 0.01}", "--set=batch=3", "--set=follow=true"],
    ],
)
def test_site_that_has_lost_its_state_asks_its_owner_again(secure, owners, tmp_path, keys):
    owner = owners[1]
    job = secure.submit(tmp_path / "job.yaml", "--set=sites=[a, b]", *keys)
    for _ in range(2):
        awaits(secure, job, ["b"])
        assert owner.site.audit("job_admitted") == []
        owner("approve", job)
        wait_until(lambda: owner.site.audit("job_admitted"))
        secure.wait_for_status(job, lambda status: status["rounds"] and not status["waiting_for"])
        owner.site.kill()
        shutil.rmtree(owner.site.state)
        owner.site.start()


def test_site_reads_no_row_before_approval(secure, owners, tables, tmp_path):
    tables[1].write_text("x,y\n1,2\n2,3\n3,4\nsecret,5\n4,6\n")
    job = tmp_path / "job.yaml"
    found = secure.json("check", job)
    assert (found["would_run"], found["unchecked_sites"]) == (True, ["b", "c"])
    assert [(site["name"], site["rows"]) for site in found["status"]["site_progress"]] == [
        ("a", 40)
    ]
    assert owners[1].jobs() == []

    guess = ["--set=features=[hiv]", "--set=sites=[b]", "--wait"]
    assert 'no column "hiv"' in secure.cli("submit", job, *guess, code=2).stderr
    owners[1].edit("approval: manual\ndescribe: none")
    awaits(secure, secure.submit(job, *guess[:2]), ["b"])


def test_tables_are_read_anew_after_the_last_approval(secure, owners, tables, tmp_path):
    job = secure.submit(tmp_path / "job.yaml", "--set=sites=[a, b]")
    awaits(secure, job, ["b"])
    wait_until(owners[0].jobs)
    write_columns(tables[0], {"x": range(50), "y": [row % 7 for row in range(50)]})
    owners[1]("approve", job)
    assert secure.finish(job).summary["rows"] == 90


def test_approval_covers_each_announced_job_once(secure, owners):
    owner = owners[1]

    def submit(name="ada", graph=None, **keys):
        request = registry_pb2.SubmitJobRequest(graph=graph, **keys)
        with channel_to(
            secure.address, secure.authority, secure.credentials("submitter", name)
        ) as c:
            return registry_pb2_grpc.RegistryServiceStub(c).SubmitJob(iter([request])).status.job_id

    plain = {"label": "y", "no_features": True, "gtv": {"lambda": 1}}
    later = {"label": "y", "features": ["x"], "gtv": {"lambda": 2}}
    graph = {"nodes": ["b"]}
    first = submit(graph=graph, spec=plain, later_jobs=[later])
    awaits(secure, first, ["b", "c"])
    assert owner.jobs()[0]["columns"] == ["x"]
    owner("approve", first)
    secure.cli("watch", first)

    others = [
        submit("bob", graph, spec=later, announced_by=first),
        submit("ada", graph, spec={**later, "ridge": 1}, announced_by=first),
        submit("ada", {"nodes": ["b", "z"]}, spec=later, announced_by=first),
    ]
    secure.cli("watch", submit(graph=graph, spec=later, announced_by=first))
    for job in [*others, submit(graph=graph, spec=later, announced_by=first)]:
        awaits(secure, job, ["b", "c"])


def test_policy_takes_effect_without_a_restart(secure, owners, tmp_path):
    a, b, _ = owners
    endless = ["--set=gtv.lambda=1", "--set=sites=[a, b]", *ENDLESS]
    job = secure.submit(tmp_path / "job.yaml", *endless)
    awaits(secure, job, ["b"])
    b.edit("approval: auto")
    secure.wait_for_status(job, lambda status: status["rounds"] > 0)

    a.edit("approval: manual")
    a.site.restart()
    a.site.wait_for("registered")
    rounds = secure.json("status", job)["rounds"]
    secure.wait_for_status(job, lambda status: status["rounds"] > rounds)
    a.edit("allow: [{submitters: [bob]}]")
    assert "rule `allow` refuses" in secure.cli("watch", job, code=1).stderr


@pytest.mark.parametrize("edit", ["aproval: auto", "approval: [", "", None])
def test_bad_edit_leaves_the_old_policy_in_force(secure, owners, tmp_path, edit):
    owner = owners[1]
    owner.path.unlink() if edit is None else owner.path.write_text(edit)
    wait_until(lambda: "keeps its old policy" in owner.site.log)
    assert "not in force" in owner("jobs").stdout
    awaits(secure, secure.submit(tmp_path / "job.yaml"), ["b", "c"])
    owner.edit("min_rows: 4")
    assert "not in force" not in owner("jobs").stdout


def test_forbidding_the_relay_ends_a_relayed_link(secure, owners, tmp_path):
    owners[1].edit("approval: auto")
    job = secure.submit(tmp_path / "job.yaml", "--set=gtv.lambda=1", "--set=sites=[a, b]", *ENDLESS)
    secure.wait_for_status(job, lambda status: status["rounds"] > 0)
    owners[1].edit("relay: false")
    secure.wait_for_status(job, lambda status: "cannot reach" in status["message"])
    assert not secure.json("sites")[1]["accepts_relay"]


def test_site_that_keeps_no_state_cannot_ask_its_owner(tables, tmp_path):
    (tmp_path / "policy.yaml").write_text("approval: manual")
    flags = ["--site=a", "--registry=127.0.0.1:1", "--insecure", "--ephemeral"]
    flags += ["--dataset", tables[0], "--policy", tmp_path / "policy.yaml"]
    assert "needs --state" in netfed(*flags, program="netfed-node", code=2).stderr


def test_start_without_a_policy_is_pointed_out_and_audited(federation, tables):
    federation.start_registry()
    owner = Owner(federation, "a", tables[0], "export_models: false")
    assert "without --policy" not in owner.site.log + owner("jobs").stdout
    del owner.site.command[-2:]
    owner.site.restart()
    owner.site.wait_for("registered")
    assert "without --policy" in owner.site.log
    assert "without --policy" in owner("jobs").stdout
    exports = [entry["policy"]["export_models"] for entry in owner.site.audit("policy_loaded")]
    assert exports == [False, False]


def test_owner_is_told_when_a_withheld_model_can_follow_from_the_others(secure, owners, tmp_path):
    _, b, c = owners
    b.edit("approval: manual\nexport_models: false")
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["b", "c"])
    assert "work out the mean of yours" in " ".join(b("jobs").stdout.split())
    assert "work out the mean of yours" not in " ".join(c("jobs").stdout.split())
    assert "waits for you" in b("results", job, code=2).stderr


def test_owner_alone_sees_that_a_private_job_would_find_no_row(federation, tmp_path):
    columns = {"x": range(20), "sex": ["female", "male"] * 10, "y": [0, 1, 1, 0] * 5}
    federation.start_registry()
    owner = Owner(federation, "a", write_columns(tmp_path / "t.csv", columns), "approval: manual")
    keys = {"label": "y", "loss": "logistic", "features": ["x"], "ranges": {"x": [0, 20]}}
    keys["privacy"] = {"epsilon": 1, "delta": 1e-6}
    for values, is_usable in [(["F", "M"], False), (["female", "male"], True)]:
        (tmp_path / "job.yaml").write_text(json.dumps(keys | {"categories": {"sex": values}}))
        job = federation.submit(tmp_path / "job.yaml")
        assert "female" not in json.dumps(awaits(federation, job, ["a"]))
        shown = " ".join(owner("jobs", job).stdout.split())
        assert ("none of your rows" not in shown) == is_usable
        assert is_usable or '"female"' in shown
