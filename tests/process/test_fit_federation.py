"""`netfed fit` on rows that stay at their sites."""

import json

import numpy as np
import pytest
import yaml

from tests.driver.files import Results, read_rows, write_columns, write_rows
from tests.driver.programs import netfed, started, wait_until
from tests.driver.relay import Relay

ROWS = 90


def patients(seed):
    random = np.random.default_rng(seed)
    age = random.normal(60, 9, ROWS).round(1)
    ward = random.choice(["east", "north", "west"], ROWS, p=[0.55, 0.25, 0.2])
    smoker = random.choice(["no", "yes"], ROWS)
    risk = (age - 60) / 9 + (ward == "west") + (smoker == "yes") + random.logistic(size=ROWS)
    return {
        "patient_id": random.permutation(ROWS) + 1000 * seed,
        "seen": [f"2030-01-{day % 28 + 1:02}" for day in range(ROWS)],
        "age": age,
        "ward": ward,
        "smoker": smoker,
        "ill": (risk > 1).astype(int),
    }


@pytest.fixture
def start(secure, tmp_path):
    def start_sites(change=lambda _site, columns: columns, **policy):
        (tmp_path / "policy.yaml").write_text(json.dumps({"min_rows": 3, **policy}))
        tables = [
            write_columns(tmp_path / f"{site}.csv", change(site, patients(seed)))
            for seed, site in enumerate("abc", 1)
        ]
        secure.start(tables, "--policy", tmp_path / "policy.yaml")
        return tables

    return start_sites


def fit(federation, *arguments, **options):
    out = federation.folder / "fit"
    return federation.cli("fit", "--label=ill", "--out", out, *arguments, **options)


def job_of(federation):
    return yaml.safe_load((federation.folder / "fit/job.yaml").read_text())


def test_fit_gives_what_the_pooled_table_gives(start, secure, tmp_path):
    tables = start(publish_values=["ward"])
    notes = fit(secure, "--dataset=default").stderr
    assert 'left out "patient_id"' in notes
    assert 'left out "seen"' in notes

    rows = [{"node": t.stem, **row} for t in tables for row in read_rows(t)]
    pooled = write_rows(tmp_path / "all.csv", [rows[0].keys(), *(row.values() for row in rows)])
    netfed("fit", pooled, "--label=ill", "--sites=3", "--out", tmp_path / "pooled")
    for name in ("models.csv", "effects.csv"):
        assert (secure.folder / "fit" / name).read_text() == (
            tmp_path / "pooled" / name
        ).read_text()
    again = secure.finish(secure.submit(secure.folder / "fit/job.yaml"))
    assert again.bytes == Results(secure.folder / "fit").bytes


def test_fit_warns_once_of_withheld_models(start, secure, tmp_path):
    start()
    (tmp_path / "shy.yaml").write_text("export_models: false")
    table = write_columns(tmp_path / "d.csv", patients(4))
    secure.start_site("d", table, "--policy", tmp_path / "shy.yaml")
    assert fit(secure).stderr.count("policies keep 1 model") == 1
    job = Results(secure.folder / "fit").summary["job_id"]
    assert "policies keep 1 model" in secure.cli("results", job, "--out", tmp_path / "r").stderr


def approved_fit(secure, tmp_path):
    (tmp_path / "g.csv").write_text("source,target\na,b\nb,c\n")
    flags = ["--graph", tmp_path / "g.csv", "--out", tmp_path / "out", *secure.flags()]
    with started("fit", "--label=ill", *flags) as command:
        for site in secure.sites.values():
            [asked] = wait_until(lambda site=site: site.audit("approval_asked"))
            shown = netfed("owner", "jobs", "--state", site.state).stdout
            assert "4 jobs, which one decision covers" in shown
            assert 'with the columns "age" and "smoker"' in shown
            netfed("owner", "approve", asked["job_id"], "--state", site.state)
        printed = command.communicate()[1]
    assert command.returncode == 0, printed
    assert "waits for the owner's approval" in printed
    assert [len(site.audit("approval_asked")) for site in secure.sites.values()] == [1, 1, 1]
    return printed


def start_slowly(secure, tmp_path, *policies):
    """The delay lets `fit` see its first job train."""
    registry = Relay(secure.start_registry().address, 0.004)
    for seed, (site, policy) in enumerate(zip("abc", policies, strict=True), 1):
        (tmp_path / f"{site}.yaml").write_text(f"approval: manual\nmin_rows: 3\n{policy}")
        table = write_columns(tmp_path / f"{site}.csv", patients(seed))
        flag = f"--policy={tmp_path / site}.yaml"
        secure.start_site(site, table, flag, registry=registry.address)


def test_one_fit_is_one_approval_and_its_jobs_run_side_by_side(secure, tmp_path):
    start_slowly(secure, tmp_path, "", "", "")
    printed = approved_fit(secure, tmp_path)
    assert [job["state"] for job in secure.json("jobs")] == ["succeeded"] * 4
    assert printed.rindex("submitted") < printed.index("tried")


def test_jobs_that_find_no_room_follow_the_others_under_the_same_approval(secure, tmp_path):
    start_slowly(secure, tmp_path, "", "max_jobs: 1", "")
    printed = approved_fit(secure, tmp_path)
    assert "there is no room for" in printed
    assert printed.count("tried") == 4
    assert "could not be compared" not in printed


def test_columns_that_the_sites_do_not_share_are_left_out_with_the_reason(start, secure):
    def change(site, columns):
        odd = {
            "a": {"pulse": [""] * ROWS, "chol": [0] * ROWS, "smoker": [0, 1] * (ROWS // 2)},
            "b": {"weight": ["heavy", *columns["age"][1:]]},
            "c": {"height": columns["age"]},
        }
        numbers = np.random.default_rng(ord(site)).normal(size=(3, ROWS))
        return columns | dict(zip(["pulse", "chol", "weight"], numbers, strict=True)) | odd[site]

    start(change)
    notes = fit(secure, "--set=missing=drop").stderr
    assert job_of(secure)["features"] == ["age", "smoker", "chol"]
    for words in [
        '"ward", which holds words that you are not shown',
        '"pulse", which is mostly empty at site "a"',
        '"weight", which has text among its numbers at site "b"',
        '"height", which is absent or not granted at sites "a" and "b"',
        '"chol" holds only 0 or 1 at site "a"',
    ]:
        assert words in notes
    assert "heavy" not in notes
    fit(secure, "--set=categories={ward: [east, north, west]}", "--set=sites=[c]")
    assert {"ward", "height"} < set(job_of(secure)["features"])


def test_words_that_a_site_spells_in_its_own_way_make_no_category(start, secure):
    def abbreviate(site, columns):
        return columns | {"ward": [w[0] for w in columns["ward"]]} if site == "c" else columns

    start(abbreviate, publish_values=["ward"])
    assert '"ward", which has words at site "c" that no other site has' in fit(secure).stderr
    assert "write them alike" in fit(secure, "--set=label=ward", code=2).stderr
    fit(secure, "--set=categories={ward: {east: [e], north: [n], west: [w]}}")
    assert "ward" in job_of(secure)["features"]


@pytest.mark.parametrize("classes", [[1, 2], ["well", "sick"]])
def test_classes_that_are_not_shown_are_never_guessed(start, secure, tmp_path, classes):
    start(lambda _, columns: {"age": columns["age"], "ill": np.take(classes, columns["ill"])})
    assert "--set 'classes=" in fit(secure, code=2).stderr
    fit(secure, f"--set=classes={json.dumps(classes)}")
    named = job_of(secure)
    assert named["loss"] == "logistic"

    (tmp_path / "policy.yaml").write_text("publish_values: [ill]")
    wait_until(lambda: all(site.audit("policy_changed") for site in secure.sites.values()))
    fit(secure)
    assert set(job_of(secure)["classes"]) == set(named["classes"])


def test_sites_that_describe_nothing_need_the_job_spelt_out(start, secure, tmp_path):
    start(describe="none")
    assert "--set loss=logistic" in fit(secure, code=2).stderr
    fit(secure, "--set=loss=logistic", "--set=features=[age]")
    assert "not both" in fit(secure, tmp_path / "a.csv", "--dataset=default", code=2).stderr
    assert "without a TABLE" in netfed("fit", "--label=ill", code=2).stderr
