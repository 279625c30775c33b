"""What a site's owner is asked about a job's expressions, and what its guard makes of them."""

import numpy as np
import pytest
import yaml

from tests.driver.files import Results, read_rows, write_columns
from tests.driver.programs import netfed, settings, started, wait_until
from tests.process.test_approval import Owner
from tests.process.test_guard import Clinic, table  # noqa: F401

ADULTS = {"where": "age >= 40"}


@pytest.fixture
def clinic_with(secure, table):  # noqa: F811
    def start(policy):
        clinic = Clinic(secure, table, policy)
        clinic.job.write_text("label: cost\nfeatures: [age]\nmultilevel: {vary: none, folds: 0}\n")
        return clinic

    return start


def with_formula(formula):
    return {"formula": formula, "label": None, "features": None, "multilevel.vary": None}


def test_approval_holds_for_one_submitter_and_expression_with_its_constants(secure, clinic_with):
    clinic = clinic_with("findings: report")
    keys = ADULTS | {"derive": {"old": "age > 60", "unused": "dose"}, "features": ["old"]}
    job = clinic.held(keys)
    ages = np.array([int(row["age"]) for row in read_rows(clinic.job.with_name("rows.csv"))])
    shown = " ".join(clinic("jobs").stdout.split())
    assert f"age >= 40. That leaves {(ages >= 40).sum()} of 90 rows" in shown
    assert f'old = age > 60. It is "0" in {((ages >= 40) & (ages <= 60)).sum()} rows' in shown
    assert clinic.kinds(job) == ["expression"] * 2
    clinic.site.restart()
    clinic.site.wait_for("registered")
    assert clinic.site.audit("job_admitted") == []
    clinic("approve", job)
    assert secure.finish(job).summary["rows"] == (ages >= 40).sum()

    assert clinic.run({"where": "age>=40.0", "label": "burden"}).summary["state"] == "succeeded"
    for changed in ({"where": "age >= 41"}, ADULTS | {"derive": {"age": "cost / 100"}}):
        clinic("refuse", clinic.held(changed))
    other = netfed(
        "submit", clinic.job, *settings(ADULTS), *secure.flags(name="bob")
    ).stdout.strip()
    secure.wait_for_status(other, lambda status: status["awaiting_approval"])


@pytest.mark.parametrize(
    ("formula", "is_code"),
    [
        ("log(cost) ~ sqrt(age) * odd + ns(age, df = 2) + offset(log(burden)) + node", False),
        ("cost ~ I(age^2)", True),
        ("cost ~ (age == 47)", True),
        ("cost ~ log(age - 46)", True),
        ("cost * odd ~ age", True),
        ("cost ~ age + offset(100 * odd)", True),
        ("Surv(cost, odd) ~ age + strata(age > 50)", True),
    ],
)
def test_policy_may_refuse_whatever_could_pick_out_a_row(secure, clinic_with, formula, is_code):
    clinic = clinic_with("expressions: refuse")
    done = secure.cli("watch", clinic.submit(with_formula(formula)), code=2 if is_code else 0)
    assert ("rule `expressions`" in done.stderr) == is_code


def test_allow_covers_every_column_that_an_expression_reads(secure, clinic_with):
    clinic = clinic_with("expressions: allow\nallow: [{columns: [cost, age]}]")
    for keys in ({"where": "odd == 1"}, {"derive": {"age": "age + 0 * odd"}}):
        assert 'column "odd"' in secure.cli("watch", clinic.submit(keys), code=2).stderr
    assert clinic.run(ADULTS | {"derive": {"unused": "odd"}}).summary["state"] == "succeeded"


@pytest.mark.parametrize(
    ("first", "second", "kind"),
    [
        ({}, {"where": "consent == 1"}, "near_repeat"),
        (
            {"derive": {"half": "odd == 1"}, "features": ["half"]},
            {"derive": {"half": "nearly_odd == 1"}, "features": ["half"]},
            "near_repeat",
        ),
        (
            None,
            {"derive": {"her": "ward == 'annex'"}, "features": ["her"], "gtv.lambda": 1},
            "rare_group",
        ),
    ],
)
def test_findings_of_a_job_with_expressions_wait_by_default(clinic_with, first, second, kind):
    clinic = clinic_with("expressions: allow")
    if first is not None:
        clinic.run(first)
    assert kind in clinic.kinds(clinic.held(second))


def test_few_rows_between_two_knots_are_a_rare_group(clinic_with):
    clinic = clinic_with("findings: ask")
    formula = "cost ~ ns(burden, knots = c(1.5, 900), Boundary.knots = c(1, 1100))"
    job = clinic.held(with_formula(formula))
    assert "have only 1 row between them" in " ".join(clinic("jobs", job).stdout.split())


def test_one_approval_serves_a_fit_that_finds_its_knots_and_hides_small_steps(secure, tmp_path):
    random = np.random.default_rng(4)
    secure.start_registry()
    owners = []
    for name in "abc":
        age = random.integers(20, 90, 200)
        columns = {"node": [name] * 200, "age": age, "sex": random.choice(["F", "M"], 200)}
        columns |= {"first": np.arange(200) + 200 * len(owners), "y": random.normal(age / 10)}
        rows = write_columns(tmp_path / f"{name}.csv", columns)
        owners.append(Owner(secure, name, rows, "approval: manual\npublish_values: [sex]"))
    flags = ["--formula=y > 5 ~ ns(age, df = 2) + sex", "--where=first != 7", "--where=age > 25"]
    with started("fit", *flags, "--out", tmp_path / "out", *secure.flags()) as fit:
        for owner in owners:
            wait_until(lambda owner=owner: any(job["findings"] for job in owner.jobs()))
            owner("approve", owner.jobs()[0]["job_id"])
        assert fit.wait(60) == 0, fit.stderr.read()
    assert [len(owner.site.audit("approval_asked")) for owner in owners] == [1, 1, 1]
    job = yaml.safe_load((tmp_path / "out" / "job.yaml").read_text())
    assert "Boundary.knots" in job["formula"]
    assert job["loss"] == "logistic"
    assert [step["rows"] for step in Results(tmp_path / "out").summary["flow"][:2]] == [None, 599]
