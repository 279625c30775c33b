"""Sites that have a privacy budget."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import dp_accounting
import numpy as np
import pytest
from netfed.v1 import stored_pb2

from tests.driver.files import write_columns
from tests.driver.programs import netfed, settings, wait_until

JOB = """
label: y
features: [x]
loss: logistic
ranges: {x: [-4, 4]}
privacy: {epsilon: 1, delta: 1e-6}
"""
LONG = settings({"gtv": {"lambda": 0.01}, "tolerance": 0, "max_rounds": 4000})


@pytest.fixture
def job(tmp_path):
    (tmp_path / "job.yaml").write_text(JOB)
    return tmp_path / "job.yaml"


@pytest.fixture
def policy(tmp_path):
    (tmp_path / "policy.yaml").write_text("privacy: {epsilon: 2, delta: 1e-6}\nmin_rows: 5000")
    return tmp_path / "policy.yaml"


def write_table(path, seed, **more):
    random = np.random.default_rng(seed)
    x = random.normal(size=1000)
    return write_columns(path, {"x": x, "y": (x + random.logistic(size=1000) > 0) * 1, **more})


@pytest.fixture
def sites(federation, policy, tmp_path):
    tables = [write_table(tmp_path / f"{name}.csv", seed) for seed, name in enumerate("abc")]
    federation.start(tables, "--policy", policy)
    return list(federation.sites.values())


def budget_of(site):
    return json.loads(netfed("owner", "budget", "--state", site.state, "--json").stdout)[0]


def releases_of(site, job_id):
    path = site.state / "releases" / f"{job_id}.releases"
    payload = path.read_bytes().partition(b"\n")[2] if path.exists() else b""
    return list(stored_pb2.Releases.FromString(payload).made)


def epsilon_of(noises, delta):
    """By Google's accountant, for sums of sensitivity 1 with these deviations of noise."""
    accountant = dp_accounting.pld.PLDAccountant()
    for noise in noises:
        accountant.compose(dp_accounting.GaussianDpEvent(noise))
    return accountant.get_epsilon(delta)


def test_the_noise_and_the_budget_agree_with_googles_accounting(federation, sites, job):
    guarantees = [(1, 1e-6), (0.5, 1e-3), (0.7, 1e-9)]
    for epsilon, delta in guarantees:
        job_id = federation.submit(job, f"--set=privacy={{epsilon: {epsilon}, delta: {delta}}}")
        assert federation.finish(job_id).summary["privacy"] == {"epsilon": epsilon, "delta": delta}
        sensitivities = [3.5**0.5, 2, *[0.5 * 2**0.5] * 3]
        pairs = zip(releases_of(sites[0], job_id), sensitivities, strict=True)
        noises = [release.noise / sensitivity for release, sensitivity in pairs]
        assert epsilon_of(noises, delta) == pytest.approx(epsilon, rel=1e-3)

    noises = [dp_accounting.get_sigma_gaussian(*guarantee) for guarantee in guarantees]
    budget = budget_of(sites[0])
    assert budget["spent"]["epsilon"] == pytest.approx(epsilon_of(noises, 1e-6), rel=1e-3)
    noises.append(dp_accounting.get_sigma_gaussian(budget["left"]["epsilon"], 1e-6))
    assert epsilon_of(noises, 1e-6) == pytest.approx(2, rel=1e-3)


def test_jobs_that_come_at_once_never_overspend_and_nothing_refunds(
    federation, policy, job, tmp_path
):
    table = write_table(tmp_path / "t.csv", 0)
    federation.start_registry()
    site = federation.start_site("a", table, "--policy", policy, f"--dataset=alias={table}")
    assert "No private job has used it" in netfed("owner", "budget", "--state", site.state).stdout
    federation.cli("check", job)

    def run(dataset):
        job_id = federation.submit(job, f"--set=dataset={dataset}")
        return job_id, federation.cli("watch", job_id, code=None)

    with ThreadPoolExecutor(8) as pool:
        ends = dict(pool.map(run, ["default", "alias"] * 4))
    assert sorted(end.returncode for end in ends.values()) == [0] * 3 + [2] * 5
    for job_id in ends:
        federation.cli("delete", job_id)
    wait_until(lambda: not list((site.state / "releases").iterdir()))
    site.restart()
    site.wait_for("registered")

    left = budget_of(site)["left"]["epsilon"]
    rest = f"{{epsilon: {left}, delta: 1e-06}}"
    assert f"has only {rest} left" in federation.cli("check", job, code=2).stdout
    assert rest in netfed("owner", "budget", "--state", site.state).stdout
    federation.finish(federation.submit(job, f"--set=privacy={rest}"))
    assert len(site.audit("budget_charged")) == 4


def test_a_refusal_at_one_site_costs_the_others_nothing(federation, sites, job, tmp_path):
    (tmp_path / "c.csv").write_text("z,y\n1,1\n")
    assert 'no column "x"' in federation.cli("watch", federation.submit(job), code=2).stderr
    assert [budget_of(site)["jobs"] for site in sites] == [[]] * 3


def test_only_private_jobs_are_admitted(federation, sites, job):
    for keys in ({}, {"diffusion": {"step": 0.1}, "follow": True}):
        job_id = federation.submit(job, *settings({"privacy": "none"} | keys))
        assert "is only for private jobs" in federation.cli("watch", job_id, code=2).stderr


def test_nothing_but_releases_depends_on_the_rows(federation, policy, job, tmp_path):
    table = tmp_path / "t.csv"
    (tmp_path / "nodes.csv").write_text("node\nward\nempty\n")
    federation.start_registry()
    write_table(table, 0, node=["ward"] * 1000)
    policy.write_text("privacy: {epsilon: 9, delta: 1e-6}\npublish_values: ['*']")
    site = federation.start_site("a", table, "--policy", policy, "--nodes", tmp_path / "nodes.csv")
    good = table.read_text()
    seen = []
    for text in (good, good + 'secret,1,ward\n"1,1,ward\n1,1,stranger\n,,\n', "x,y,node\n"):
        table.write_text(text)
        answers = [
            federation.cli("describe", "--json").stdout,
            federation.cli("check", job).stdout,
            federation.cli(
                "check", job, "--set=features=[z]", "--set=ranges.z=[0,1]", code=2
            ).stdout,
        ]
        results = federation.finish(federation.submit(job))
        warnings = [line for line in results.summary["warnings"] if "noise" not in line]
        seen.append([*answers, warnings, results.summary["rows_dropped"], list(results.models)])
    assert seen[0] == seen[1] == seen[2]
    dataset = json.loads(seen[0][0])["sites"][0]["datasets"][0]
    assert (dataset["node_names"], dataset["rows"]) == (["empty", "ward"], None)
    assert [(c["name"], c["kind"]) for c in dataset["columns"]] == [("x", None), ("y", None)]
    assert '"secret"' in site.log
    assert "secret" not in federation.registry.log


def test_nodes_come_from_file_names_or_the_sites_name_and_never_from_rows(
    federation, job, tmp_path
):
    (tmp_path / "wards").mkdir()
    write_table(tmp_path / "wards" / "north.csv", 1)
    (tmp_path / "wards" / "south.csv").write_text("x,y\n")
    named = write_table(tmp_path / "t.csv", 0, node=["b", "secret"] * 500)
    federation.start([tmp_path / "wards", named])
    results = federation.finish(federation.submit(job))
    assert list(results.models) == ["b", "north", "south"]
    assert "its owner can list others with --nodes" in str(results.summary["warnings"])
    assert (
        "has no budget" in netfed("owner", "budget", "--state", federation.sites["b"].state).stdout
    )


def test_kills_draw_no_new_noise_and_charge_once(federation, sites, job, tmp_path):
    job_id = federation.submit(job, *LONG)
    before = []
    for made in (1, 5):
        wait_until(lambda made=made: len(releases_of(sites[0], job_id)) >= made)
        sites[0].kill()
        before.append(releases_of(sites[0], job_id))
        federation.registry.restart()
        federation.registry.wait_for("listening on ")
        sites[0].start()
    # It has made all its releases, so its rows no longer matter.
    (tmp_path / "a.csv").write_text("x,y\n")
    results = federation.finish(job_id)
    assert results.models["a"][0] == pytest.approx(1, abs=0.6)
    for earlier in before:
        assert releases_of(sites[0], job_id)[: len(earlier)] == earlier
    assert [len(budget_of(site)["jobs"]) for site in sites] == [1] * 3


def test_a_job_whose_releases_are_lost_fails(federation, sites, job):
    job_id = federation.submit(job, *LONG, "--set=max_rounds=1e12")
    federation.wait_for_status(job_id, lambda status: status["rounds"] > 0)
    sites[1].kill()
    shutil.rmtree(sites[1].state / "releases")
    sites[1].start()
    assert "has lost the job's releases" in federation.cli("watch", job_id, code=1).stderr
    assert len(budget_of(sites[1])["jobs"]) == 1


def test_a_budget_needs_a_state_folder(policy, tmp_path):
    table = write_table(tmp_path / "t.csv", 0)
    flags = ["--site=a", "--registry=127.0.0.1:1", "--insecure", "--ephemeral", "--policy", policy]
    refusal = netfed(*flags, "--dataset", table, program="netfed-node", code=2).stderr
    assert "`privacy` needs --state" in refusal


def test_fit_drafts_one_job_from_the_columns_names(federation, sites, tmp_path):
    fit = ["fit", "--label=y", "--out", tmp_path / "out"]
    for flag, words in [
        ("--set=privacy={epsilon: 1, delta: 1e-6}", "only for private jobs"),
        ("--set=loss=logistic", "for 0 and 1 add --set loss=logistic"),
        ("--set=ranges={x: [-4, 4]}", "--set 'ranges={x: [LOW, HIGH]}'"),
    ]:
        assert words in federation.cli(*fit, code=2).stderr
        fit.append(flag)
    assert "--set holdout=0.2" in federation.cli(*fit).stdout
    assert len(federation.json("jobs")) == len(budget_of(sites[0])["jobs"]) == 1


def test_a_renamed_table_keeps_its_budget_and_a_copy_is_pointed_out(
    federation, sites, job, tmp_path
):
    federation.finish(federation.submit(job))
    site = sites[0]
    spent = budget_of(site)["spent"]

    def serve(path):
        site.command = [
            f"--dataset=new={path}" if "--dataset" in word else word for word in site.command
        ]
        site.restart()
        site.wait_for("registered")
        return netfed("owner", "budget", "--state", site.state).stderr

    renamed = (tmp_path / "a.csv").rename(tmp_path / "renamed.csv")
    assert (serve(renamed), budget_of(site)["spent"]) == ("", spent)
    assert 'no longer has dataset "default"' in serve(shutil.copy(renamed, tmp_path / "copy.csv"))
    assert "fresh budget" in site.log
