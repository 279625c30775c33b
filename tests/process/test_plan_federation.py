"""`netfed study` on daemons whose owners approve by hand."""

import contextlib
import json

import numpy as np
import pandas as pd
import pytest
from google.protobuf import json_format

from tests.driver import stroke
from tests.driver.federation import Federation
from tests.driver.files import read_summary
from tests.driver.programs import netfed, started, wait_until
from tests.process.browser import assert_paper_is_sound
from tests.process.registry_tap import RegistryTap
from tests.process.trial import LEVELS, patients, read_table, start_sites, written

POLICY = "{approval: manual, min_rows: 5, small_nodes: ignore}"
PLAN = {
    "categories": LEVELS,
    "analyses": {
        "patients": {"table": {"columns": ["age", "stage", "ill"], "by": "arm"}},
        "curves": {"survival": {"time": "days", "event": "died", "by": "arm", "at": [365]}},
        "hazards": {"formula": "Surv(days, died) ~ arm + x", "by_node": True, "risk_at": [365]},
        "odds": {"formula": "ill ~ arm + x", "loss": "logistic", "validate": True},
    },
}
COUNTS = ["rows", "missing", "count", "at_risk", "events"]


def owner(site, *arguments):
    return netfed("owner", *arguments, "--state", site.state).stdout


def waiting_at(site):
    jobs = json.loads(owner(site, "jobs", "--json"))
    return [job for job in jobs if job["decision"] == "waiting" and not job["has_ended"]]


def approve_everywhere(federation):
    """Gives what each owner was shown."""
    shown = []
    for site in federation.sites.values():
        [job] = wait_until(lambda site=site: waiting_at(site))
        shown.append(" ".join(owner(site, "jobs").split()))
        owner(site, "approve", job["job_id"])
    return shown


def studying(federation, plan, out):
    return started("study", plan, "--out", out, *federation.flags())


def finish(process, code=0):
    said = process.communicate(timeout=300)[1]
    assert process.returncode == code, said
    return said


def tables_in(folder):
    files = (file for file in folder.glob("*/*.csv") if file.name != "history.csv")
    return {file.relative_to(folder): file.read_bytes() for file in files}


def small_counts_in(folder):
    found = []
    for name in tables_in(folder):
        counts = read_table(folder / name).filter(COUNTS)
        found += [(name, count) for count in counts.values.flat if 0 < count < 5]
    return found


@pytest.mark.needs_shared
def test_stroke_trial_takes_one_approval_and_outlives_every_kill(tmp_path):
    rows = pd.read_csv(stroke.ROWS, dtype=str, keep_default_na=False)
    with Federation(tmp_path / "calm", tls=True) as calm:
        start_sites(calm, rows, POLICY)
        with studying(calm, stroke.PLAN, tmp_path / "first") as process:
            shown = approve_everywhere(calm)
            finish(process)
        assert [len(site.audit("owner_approved")) for site in calm.sites.values()] == [1, 1, 1]
    assert all("Aspirin after a stroke" in text and "log(RSBP)" in text for text in shown)
    assert sum('Analysis "curves": The job leaves out 1 row' in text for text in shown) == 2
    assert small_counts_in(tmp_path / "first") == []
    assert assert_paper_is_sound(tmp_path / "first").count('the rows of "FRAN"') == 1

    out = tmp_path / "second"
    with Federation(tmp_path / "rough", tls=True) as rough:
        start_sites(rough, rows, POLICY)
        with studying(rough, stroke.PLAN, out):
            approve_everywhere(rough)
            wait_until(lambda: any(job["rounds"] for job in rough.json("jobs")))
        with studying(rough, stroke.PLAN, out) as process:
            for daemon in (rough.sites["a"], rough.registry, rough.sites["c"], rough.sites["b"]):
                daemon.restart()
                daemon.wait_for("listening on " if daemon is rough.registry else "registered")
            finish(process)
        assert len(rough.json("jobs")) == 10
        assert [len(site.audit("owner_approved")) for site in rough.sites.values()] == [1, 1, 1]
    assert tables_in(out) == tables_in(tmp_path / "first")


def leaves_of(value, path=""):
    if isinstance(value, dict):
        return [leaf for key, part in value.items() for leaf in leaves_of(part, f"{path}.{key}")]
    if isinstance(value, list):
        return [leaf for part in value for leaf in leaves_of(part, path)]
    return [(path, value)]


def test_registry_hears_no_patients_time_and_no_small_count(federation, tmp_path):
    rows = patients(600)
    rows["days"] += np.random.default_rng(0).random(len(rows))
    rows.loc[:1, ["days", "age", "x"]] = np.nan
    rows.loc[2:3, "stage"] = None
    federation.start_registry()
    policy = tmp_path / "policy.yaml"
    policy.write_text("{min_rows: 5, findings: report}")
    with contextlib.ExitStack() as stack:
        taps = [stack.enter_context(RegistryTap(federation, name)) for name in "abc"]
        for number, tap in enumerate(taps):
            rows[rows.node.isin([f"h{number}", f"h{number + 3}"])].to_csv(
                table := tmp_path / f"{number}.csv", index=False
            )
            federation.start_site("abc"[number], table, "--policy", policy, registry=tap.address)
        federation.cli("study", written(tmp_path / "p.yaml", PLAN), "--out", tmp_path / "out")
    messages = [json_format.MessageToDict(said) for tap in taps for said in tap.messages]
    leaves = leaves_of(messages)
    assert any(path.endswith("byNode.estimate") for path, _ in leaves)
    assert not {value for _, value in leaves} & set(rows.days.dropna())
    assert [path for path, _ in leaves if path in (".report.sums", ".finished.sums")] == []
    of_rows = ("rows", "Rows", "rowsDropped", "missing", "count", "events", "atRisk")
    counts = {
        (path, int(value))
        for path, value in leaves
        if path.endswith(of_rows) and "WithRows" not in path
    }
    assert {(path, count) for path, count in counts if 0 < count < 5} == set()
    texts = " ".join(value for path, value in leaves if path == ".warning")
    assert not any(
        f"{count} row" in texts.replace("than 5 row", "") for count in (" 1", " 2", "(1", "(2")
    )
    assert small_counts_in(tmp_path / "out") == []
    for summary in (tmp_path / "out").glob("*/summary.json"):
        assert not 0 < json.loads(summary.read_text())["rows_dropped"] < 5


def test_faulty_plan_asks_no_owner_and_a_refusal_loses_no_other_analysis(secure, tmp_path):
    allowed = "allow: [{submitters: [ada], columns: [age, stage, ill, arm, days, died]}]"
    start_sites(secure, patients(), f"{allowed}\napproval: manual")
    faulty = PLAN | {"analyses": {"a": {"formula": "ill ~ arm", "risk_at": [1]}}}
    plan, out = written(tmp_path / "p.yaml", faulty), tmp_path / "out"
    assert "risk_at" in secure.cli("study", plan, "--out", out, code=2).stderr
    assert secure.json("jobs") == []

    with studying(secure, written(plan, PLAN), out) as process:
        approve_everywhere(secure)
        assert 'analysis "odds"' in finish(process, code=2)
    states = [each["state"] for each in read_summary(out)["analyses"]]
    assert states == ["succeeded", "succeeded", "refused", "refused"]
    assert {job["study"] for job in secure.json("jobs")} == {"p"}
    assert "The rows stayed at 3 sites" in assert_paper_is_sound(out)


def test_owners_refusal_ends_the_whole_study(secure, tmp_path):
    start_sites(secure, patients(), POLICY)
    with studying(secure, written(tmp_path / "p.yaml", PLAN), tmp_path / "out") as process:
        [job] = wait_until(lambda: waiting_at(secure.sites["b"]))
        owner(secure.sites["b"], "refuse", job["job_id"])
        assert "refused" in finish(process, code=2)
    assert tables_in(tmp_path / "out") == {}


def test_table_that_changes_stops_the_study_and_is_named(secure, tmp_path):
    tables = start_sites(secure, patients(), "{findings: report}")
    plan, out = tmp_path / "p.yaml", tmp_path / "out"
    first = PLAN | {"analyses": {"patients": PLAN["analyses"]["patients"]}}
    secure.cli("study", written(plan, first), "--out", out)
    assert [site["name"] for site in read_summary(out)["sites"]] == ["a", "b", "c"]

    (secure.folder / "policy.yaml").write_text(POLICY)
    wait_until(lambda: all(site.audit("policy_changed") for site in secure.sites.values()))
    with studying(secure, written(plan, PLAN), out) as process:
        wait_until(lambda: waiting_at(secure.sites["b"]))
        pd.read_csv(tables[1]).iloc[50:].to_csv(tables[1], index=False)
        approve_everywhere(secure)
        assert 'the table of site "b" has changed' in finish(process, code=1)

    with studying(secure, plan, out) as process:
        approve_everywhere(secure)
        assert "run again" in finish(process)
    assert {each["rows"] for each in read_summary(out)["analyses"]} == {1450}
