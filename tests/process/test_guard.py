"""The guard at a real site: its findings, the owner's word on them, and what never leaves."""

import json
import re
import shutil
import time

import numpy as np
import pytest
from netfed.v1 import registry_pb2, registry_pb2_grpc

from tests.driver.files import read_rows, write_columns, write_rows
from tests.driver.programs import netfed, run, settings, started, wait_until
from tests.process.calls import channel_to
from tests.process.test_approval import Owner

HER = 11
GTV = {"gtv": {"lambda": 0.1, "penalty": "quadratic"}}
WARDS = {"features": ["ward"]}


@pytest.fixture
def table(tmp_path):
    """Three nodes of 30 rows. One row stands out in each column but the first three."""
    random = np.random.default_rng(1)
    row = np.arange(90)
    cut = np.where(row < 30, row == HER, row % 2)
    (tmp_path / "graph.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "job.yaml").write_text("graph: graph.csv\nlabel: cost\nfeatures: [age]\n")
    columns = {
        "node": np.repeat(list("abc"), 30),
        "cost": cut * np.repeat([700, 9000, 4000], 30) + random.normal(1500, 50, 90),
        "age": random.integers(20, 90, 90),
        "ward": np.where(row == HER, "annex", np.where(row % 2, "east", "west")),
        "dose": np.where(row == HER, "", random.uniform(size=90).astype(str)),
        "consent": (row != HER).astype(int),
        "burden": np.where(row == HER, 1000, random.uniform(1, 2, 90)),
        "odd": row % 2,
        "nearly_odd": (row % 2) ^ (row == HER),
        "surgery": cut,
    }
    return write_columns(tmp_path / "rows.csv", columns)


class Clinic(Owner):
    def __init__(self, federation, table, policy, *arguments):
        federation.start_registry()
        super().__init__(federation, "clinic", table, policy, *arguments)
        self.federation = federation
        self.job = table.parent / "job.yaml"

    def submit(self, keys):
        return self.federation.submit(self.job, *settings(keys))

    def run(self, keys):
        return self.federation.finish(self.submit(keys))

    def entry(self, job):
        return next(entry for entry in self.jobs() if entry["job_id"] == job)

    def kinds(self, job):
        return [found["kind"] for found in self.entry(job)["findings"] if not found["is_foreseen"]]

    def held(self, keys):
        job = self.submit(keys)
        self.federation.wait_for_status(job, lambda status: status["awaiting_approval"])
        return job


def groups(annex_with):
    wards = {"first": ["east"], "second": ["west"]}
    wards[annex_with].append("annex")
    return WARDS | {"categories": {"ward": wards}}


def stream(batch):
    return {"diffusion": {"step": 1e-6}, "batch": batch}


PRIVATE = {"ranges": {"cost": [0, 16000], "age": [0, 100]}}
RARE = GTV | WARDS | {"categories": {"ward": ["east", "west", "annex"]}}
SEQUENCES = [
    (None, RARE, "rare_group"),
    (None, GTV | WARDS | {"categories": {"ward": ["annex", "east", "west"]}}, "rare_group"),
    (None, {"features": ["odd", "nearly_odd"], "multilevel": {}}, "rare_group"),
    (GTV, GTV | {"features": ["dose"]}, "near_repeat"),
    (GTV | {"features": ["dose"]}, GTV, "near_repeat"),
    (GTV, GTV | {"weights": "consent"}, "near_repeat"),
    (GTV | groups("first"), GTV | groups("second"), "near_repeat"),
    (GTV, stream(4), "near_repeat"),
    (stream(3), stream(5), "another_deal"),
    ({"multilevel": {}}, {"multilevel": {}, "seed": 5}, "another_deal"),
    (None, GTV | {"holdout": 0.05}, "another_deal"),
    (None, GTV | PRIVATE | {"privacy": {"epsilon": 11, "delta": 1e-6}}, "weak_privacy"),
    (*[GTV | PRIVATE | {"privacy": {"epsilon": 8, "delta": 1e-6}}] * 2, "weak_privacy"),
]


@pytest.mark.parametrize(("first", "second", "kind"), SEQUENCES)
def test_finding_waits_and_tells_only_the_owner(federation, table, first, second, kind):
    clinic = Clinic(federation, table, "findings: ask", "--nodes", table)
    if first:
        clinic.run(first)
        clinic.site.restart()
        clinic.site.wait_for("registered")
    checked = federation.cli("check", clinic.job, *settings(second)).stdout
    assert 'would wait for approval at site "clinic"' in checked
    job = clinic.held(second)
    assert clinic.kinds(job) == [kind]
    assert clinic.entry(job)["decision"] == "waiting"
    assert not re.search("single out|apart|rare", checked + json.dumps(federation.json("jobs")))
    clinic("approve", job)
    assert len(federation.finish(job).models) == 3


def test_approval_outlasts_a_kill_and_holds_for_a_repeat_but_not_another_label(secure, table):
    clinic = Clinic(secure, table, "findings: ask")
    job = clinic.held(RARE)
    shown = " ".join(clinic("jobs").stdout.split())
    assert 'Rare group. The column "ward=annex" sets 1 row apart' in shown
    clinic.site.restart()
    clinic.site.wait_for("registered")
    assert clinic.site.audit("job_admitted") == []
    clinic("approve", job)
    approved = secure.finish(job)
    assert clinic.entry(job)["decision"] == "approved"
    assert approved.bytes == run(clinic.job, table, table.parent / "own", *settings(RARE)).bytes
    assert clinic.run(RARE).bytes == approved.bytes
    other = clinic.held(RARE | {"label": "age"})
    clinic("refuse", other)
    assert "refused" in secure.cli("watch", other, code=2).stderr


def test_policy_reports_by_default_and_may_refuse(federation, table):
    clinic = Clinic(federation, table, "min_rows: 3")
    assert "no key `findings`" in clinic.site.log
    job = clinic.submit(RARE)
    assert len(federation.finish(job).models) == 3
    assert clinic.kinds(job) == ["rare_group", "dominant_row"]
    assert [line["kind"] for line in clinic.site.audit("finding")] == clinic.kinds(job)
    assert f"How job {job} could single out a row" in clinic("jobs").stdout

    clinic.edit("findings: refuse")
    assert federation.results(job).models == {}
    told = federation.cli("submit", clinic.job, *settings(RARE), "--wait", code=2).stderr
    assert "rule `findings`" in told and "annex" not in told


@pytest.mark.parametrize(
    "keys", [{"features": ["surgery"], "multilevel": {}}, GTV | {"weights": "burden"}]
)
def test_models_with_a_dominant_row_wait_and_the_job_does_not(federation, table, keys):
    clinic = Clinic(federation, table, "findings: ask")
    job = clinic.submit(keys)
    assert "its models wait" in federation.cli("watch", job).stderr
    assert "netfed owner approve" in federation.cli("results", job, code=1).stderr
    assert "its models wait for you" in clinic("jobs").stdout
    assert clinic.kinds(job) == ["dominant_row"]
    clinic("results", job, "--out", table.parent / "own")
    clinic("approve", job)
    assert len(federation.results(job).models) == 3
    clinic("refuse", job)
    assert federation.results(job).models == {}


@pytest.mark.parametrize(
    "model",
    [
        {"formula": "age ~ burden"},
        {"formula": "age ~ burden + (1 | node)"},
        {"label": "age", "features": ["burden"], "multilevel": {"vary": "none"}},
    ],
    ids=str,
)
def test_row_that_rules_a_shared_effect_among_three_sites_is_dominant(federation, table, model):
    rows = read_rows(table)
    federation.start_registry()
    owners = []
    for node in "abc":
        own = [[row["age"], row["burden"]] for row in rows if row["node"] == node]
        path = table.with_name(f"{node}.csv")
        write_rows(path, [["age", "burden"], *own])
        owners.append(Owner(federation, node, path, "findings: ask"))
    (table.parent / "job.yaml").write_text(json.dumps(model))
    job = federation.submit(table.parent / "job.yaml")
    assert "its models wait" in federation.cli("watch", job).stderr
    found = [[f["kind"] for f in o.jobs()[0]["findings"] if not f["is_foreseen"]] for o in owners]
    assert found == [["dominant_row"], [], []]


def test_lone_row_that_the_fit_shrinks_away_is_no_finding(federation, table):
    clinic = Clinic(federation, table, "findings: refuse")
    keys = {"label": "age", "features": ["surgery"], "multilevel": {}}
    assert len(clinic.run(keys).models) == 3


def test_fit_waits_for_the_models_that_it_keeps_and_asks_once(federation, table, tmp_path):
    clinic = Clinic(federation, table, "findings: ask")
    fit = ["fit", "--dataset=default", "--label=cost", "--set=features=[surgery]"]
    fit += ["--out", tmp_path / "out", *federation.flags()]
    with started(*fit) as fitting:
        (job,) = wait_until(lambda: [job for job in clinic.jobs() if job["models_wait"]])
        clinic("approve", job["job_id"])
        assert fitting.wait() == 0
    netfed(*fit)
    assert len(read_rows(tmp_path / "out/models.csv")) == 3
    assert len(clinic.site.audit("approval_asked")) == 1


def test_owner_who_approves_each_job_sees_its_findings_first(federation, table):
    clinic = Clinic(federation, table, "{approval: manual, findings: ask}")
    job = clinic.held(RARE)
    assert "Rare group (foreseen)" in clinic("jobs").stdout
    clinic("approve", job)
    assert len(federation.finish(job).models) == 3
    assert len(clinic.site.audit("approval_asked")) == 1


def test_other_sites_wait_with_the_one_that_asks(federation, table, tmp_path):
    header, *rows = (line.split(",") for line in table.read_text().splitlines())
    parts = [
        write_rows(tmp_path / f"{n}.csv", [header, *rows[i : i + 30]])
        for n, i in zip("abc", (0, 30, 60), strict=True)
    ]
    clinic = Clinic(federation, parts[0], "findings: ask")
    for name, part in zip("bc", parts[1:], strict=True):
        federation.start_site(name, part)
    job = clinic.held(RARE)
    federation.registry.restart()
    wait_until(lambda: len(clinic.site.audit("finding")) == 2)
    clinic("approve", job)
    results = federation.finish(job)
    assert (len(results.models), results.summary["awaiting_approval"]) == (3, [])


def test_rows_are_known_in_any_order_and_under_any_name(federation, table, tmp_path):
    clinic = Clinic(federation, table, "findings: ask")
    job = clinic.submit(GTV)
    federation.finish(job)
    federation.cli("delete", job)
    header, *rows = (line.split(",")[::-1] for line in table.read_text().splitlines())
    same = write_rows(tmp_path / "same.csv", [header, *rows[::-1]])
    less = write_rows(tmp_path / "less.csv", [header, *rows[1:]])
    clinic.site.restart(f"--dataset=same={same}", f"--dataset=less={less}")
    clinic.site.wait_for("registered")
    clinic.run(GTV | {"dataset": "same"})
    job = clinic.held(GTV | {"dataset": "less"})
    assert "leaves out 1 row" in clinic.entry(job)["findings"][0]["text"]

    (stored,) = clinic.site.state.glob("guard/*.partition")
    stored.write_bytes(stored.read_bytes()[:-5])
    assert "cannot be read" in clinic.entry(clinic.held(GTV))["findings"][0]["text"]


def test_partition_outlasts_a_kill_at_any_moment(federation, table):
    clinic = Clinic(federation, table, "findings: refuse")
    for delay in np.linspace(0, 0.03, 6):
        job = clinic.submit(GTV)
        time.sleep(delay)  # It picks the moment, and waits for nothing.
        clinic.site.restart()
        clinic.site.wait_for("registered")
        federation.finish(job)
        second = settings(GTV | {"features": ["dose"]})
        assert (
            "`findings`" in federation.cli("submit", clinic.job, *second, "--wait", code=2).stderr
        )
        shutil.rmtree(clinic.site.state / "guard")


def test_refusal_names_every_faulty_column_and_no_place(federation, table):
    clinic = Clinic(federation, table, "min_rows: 3")
    lists = {"ward": ["east", "west"], "surgery": [1, 2]}
    keys = settings(GTV | {"features": ["surgery", "age", "ward"], "categories": lists})
    for command in (["check"], ["submit", "--wait"]):
        done = federation.cli(*command, clinic.job, *keys, code=2)
        told = done.stdout + done.stderr
        assert re.findall(r'column "(\w+)"', told) == ["ward", "surgery"]
        assert not re.search(r"rows\.csv|table:\d", told)
    assert 'rows.csv:2: column "surgery"' in clinic.site.log


def test_withheld_line_of_a_node_does_not_follow_from_the_others(federation, table):
    lines = table.read_text().splitlines(keepends=True)
    table.write_text("".join(lines[:6] + lines[31:]))
    clinic = Clinic(federation, table, "export_node_scores: true")
    job = clinic.submit(GTV | {"holdout": 0.2})
    federation.finish(job)
    nodes = read_rows(federation.folder / job / "nodes.csv")
    assert [node["loss"] != "" for node in nodes] == [False, False, True]


@pytest.mark.parametrize("policy", ["export_models: false", "export_node_scores: false"])
def test_totals_of_one_node_are_withheld_with_its_own_figures(federation, table, policy):
    clinic = Clinic(federation, table, policy)
    (table.parent / "graph.csv").write_text("source,target\na\n")
    results = clinic.run({"gtv": {"lambda": 1}, "holdout": 0.2})
    assert (results.summary["objective"], results.summary["scores"]) == (None, None)
    assert {row["objective"] for row in read_rows(results.folder / "history.csv")} == {""}


def test_scaling_of_one_node_is_withheld_with_its_model(federation, table):
    clinic = Clinic(federation, table, "export_models: false")

    def centres(graph):
        (table.parent / "graph.csv").write_text("source,target\n" + graph)
        job = clinic.submit(GTV)
        federation.finish(job)
        with channel_to(federation.address) as channel:
            stub = registry_pb2_grpc.RegistryServiceStub(channel)
            return next(stub.GetGraph(registry_pb2.GetGraphRequest(job_id=job))).centres

    assert (len(centres("a,b\n")), len(centres("a\n"))) == (1, 0)


def test_site_without_a_policy_keeps_to_its_last(federation, table):
    clinic = Clinic(federation, table, "export_models: false")
    job = clinic.submit(GTV)
    federation.finish(job)
    command = clinic.site.command
    at = command.index("--policy")
    del command[at : at + 2]

    def models_after_restart(*arguments):
        clinic.site.restart(*arguments)
        clinic.site.wait_for("registered")
        return federation.results(job).models

    assert models_after_restart() == {}
    assert clinic.run(GTV).models == {}
    # An earlier release stored no policy.
    shutil.rmtree(clinic.site.state / "guard")
    assert models_after_restart() == {}
    clinic.path.write_text("{}")
    assert len(models_after_restart("--policy", clinic.path)) == 3


def test_edit_of_the_policy_leaves_a_file_that_a_job_is_writing(federation, table):
    clinic = Clinic(federation, table, "min_rows: 3")
    half = clinic.site.state / "guard/rows.partition.part"
    half.touch()
    clinic.edit("min_rows: 4")
    wait_until(lambda: "new policy is in force" in clinic.site.log)
    assert half.exists()
