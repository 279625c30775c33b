"""`netfed study` on one machine."""

import json
import xml.dom.minidom

import pytest
import yaml
from selenium.webdriver.common.by import By

from tests.driver import stroke
from tests.driver.files import read_rows, read_summary
from tests.driver.programs import netfed, wait_until
from tests.process.browser import assert_paper_is_sound, chromium, text_of
from tests.process.fitting import saved
from tests.process.trial import from_r, patients, read_table, written

PLAN = {
    "name": "A trial",
    "where": "age >= 20",
    "derive": {"decades": "age / 10", "unused": "x * 2"},
    "analyses": {
        "patients": {"table": {"columns": ["decades", "stage"], "by": "arm"}},
        "bent": {"formula": "ill ~ arm + ns(x, df = 2)", "where": "age < 80"},
    },
}


@pytest.fixture
def study(tmp_path):
    table = saved(patients(), tmp_path)

    def run(plan, *flags, out="paper", **options):
        path = written(tmp_path / "mine.yaml", plan) if isinstance(plan, dict) else plan
        return netfed("study", path, "--data", table, "--out", tmp_path / out, *flags, **options)

    return run


def with_analyses(**more):
    return PLAN | {"analyses": PLAN["analyses"] | more}


def jobs_in(folder):
    return {each["name"]: each["job_id"] for each in read_summary(folder)["analyses"]}


@pytest.mark.needs_shared
@pytest.mark.parametrize("sites", [1, 4])
def test_stroke_trial_agrees_with_every_line_of_r(sites, tmp_path):
    netfed("study", stroke.PLAN, "--data", stroke.ROWS, "--out", tmp_path, f"--sites={sites}")
    misses = stroke.misses_of_study(tmp_path)
    assert len(misses) == len(read_rows(stroke.FOLDER / "expected.csv"))
    assert {key: share for key, share in misses.items() if share > 1} == {}
    page = assert_paper_is_sound(tmp_path)
    for words in ("909 (9.4%)872 (9.0%)", "Gauss-Hermite", "stratified by node and SEX"):
        assert words in page


def test_analyses_inherit_the_plan_and_a_second_run_does_only_what_is_new(study, tmp_path):
    out = tmp_path / "paper"
    study(PLAN)
    ages = patients().age
    flow = {line["step"]: int(line["rows"]) for line in read_rows(out / "bent/flow.csv")}
    kept = ages.between(20, 79).sum()
    assert flow == {"all": 1500, "age >= 20": sum(ages >= 20), "age < 80": kept, "complete": kept}
    first = jobs_in(out)

    (out / "patients/table.csv").unlink()
    study(with_analyses(counts={"formula": "k ~ decades", "loss": "poisson"}))
    second = jobs_in(out)
    assert (second["bent"], len(second)) == (first["bent"], 3)
    assert second["patients"] != first["patients"]

    study(with_analyses(bent={"formula": "ill ~ arm"}))
    assert jobs_in(out)["patients"] == second["patients"]
    assert [row["term"] for row in read_rows(out / "bent/effects.csv")] == ["arm=yes", "intercept"]


def test_pinned_plan_repeats_the_study_and_tells_of_other_rows(study, tmp_path):
    study(PLAN)
    pinned = tmp_path / "paper/plan.yaml"
    analyses = yaml.safe_load(pinned.read_text())["analyses"]
    assert "knots = " in analyses["bent"]["formula"]
    assert analyses["patients"]["categories"]["stage"] == ["I", "II", "III"]
    assert "warning" not in study(pinned, out="again").stderr
    for file in ("patients/table.csv", "bent/effects.csv"):
        assert (tmp_path / "again" / file).read_text() == (tmp_path / "paper" / file).read_text()

    before = jobs_in(tmp_path / "again")
    saved(patients(seed=9), tmp_path)
    assert "that one had other rows" in study(pinned, out="again").stderr
    assert not set(before.values()) & set(jobs_in(tmp_path / "again").values())
    assert "other rows" in assert_paper_is_sound(tmp_path / "again")


def test_analysis_that_fails_loses_no_other(study, tmp_path):
    study(with_analyses(late={"formula": "y ~ x"}))
    done = study(with_analyses(late={"formula": "y ~ x", "where": "age > 200"}), code=2)
    assert 'analysis "late"' in done.stderr
    out = tmp_path / "paper"
    states = [each["state"] for each in read_summary(out)["analyses"]]
    assert states == ["succeeded", "succeeded", "refused"]
    assert not (out / "late/effects.csv").exists()
    assert "late has no results" in assert_paper_is_sound(out)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"formula": "y ~ x"}, "netfed run"),
        ({"analyses": {"a": "y ~ x"}}, "must be a mapping"),
        ({"analyses": {"a": {"loss": "squared"}}}, "must each have"),
        ({"analyses": {"a": {"formla": "y ~ x"}}}, '"formula"'),
        ({"analyses": {"../a": {"formula": "y ~ x"}}}, "that of its folder"),
        ({"analyses": {"a": {"formula": "y ~ x"}, "A": {"formula": "y ~ x"}}}, "twice"),
        ({"analyses": {"a": {"formula": "y ~ x", "dataset": "b"}}}, "top of the plan"),
        ({"analyses": {"a": {"label": "y", "graph": "g.csv"}}}, "no place in a study"),
        ({"analyses": {str(n): {"formula": "y ~ x"} for n in range(101)}}, "1 to 100"),
        (with_analyses(a={"formula": "y ~ agee"}, b={"formula": "y ~ z"}), 'analysis "b"'),
    ],
)
def test_faulty_plan_is_refused_before_anything_runs(plan, words, study, tmp_path):
    assert words in study(plan, code=2).stderr
    assert not (tmp_path / "paper").exists()


def test_own_plan_in_the_folder_is_not_replaced(study, tmp_path):
    (tmp_path / "paper").mkdir()
    plan = written(tmp_path / "paper/plan.yaml", PLAN)
    assert "would be replaced" in study(plan, code=2).stderr
    assert json.loads(plan.read_text()) == PLAN


@pytest.mark.parametrize(
    ("analysis", "said", "unsaid"),
    [
        ({"formula": "y ~ x", "errors": "robust"}, "linear regression, with robust", "between"),
        ({"formula": "ill ~ x + (1 + x | node)"}, "Laplace's", "Gauss"),
        ({"formula": "y ~ x + (1 | node)"}, "Student's t", "Laplace"),
        ({"formula": "y ~ x + node", "by_node": True}, "an intercept for each node", "normal"),
        ({"formula": "k ~ x + offset(log(days))"}, "with the offset log(days)", "exposure"),
        ({"formula": "y ~ s(x)"}, "a smooth curve for x", "spline"),
        ({"label": "y", "features": ["x"]}, "shrunk towards none", "restricted"),
        ({"label": "y", "features": ["x"], "gtv": {"lambda": 1}}, "the method gtv", "Wald"),
    ],
)
def test_methods_are_those_of_the_job(analysis, said, unsaid, study, tmp_path):
    study({"analyses": {"only": analysis}})
    methods = assert_paper_is_sound(tmp_path / "paper").partition("Figure 1")[0]
    assert said in methods
    assert unsaid not in methods


def test_cohort_with_only_deaths_coded_as_2_has_them_as_events(study, tmp_path):
    table = saved(patients().assign(died=2), tmp_path)
    study({"analyses": {"only": {"formula": "Surv(days, died) ~ x"}}})
    effect = read_table(tmp_path / "paper/only/effects.csv").estimate[0]
    right = from_r(table, "data.frame(x = coef(coxph(Surv(days) ~ x + strata(node), d)))")
    assert effect == pytest.approx(right.x[0], abs=1e-3)


def test_report_keeps_text_as_text_and_saves_its_figures(study, tmp_path):
    name = "<img src=x onerror=alert(1)> & co"
    saved(patients().replace({"arm": {"yes": "</script>"}}), tmp_path)
    curves = {"survival": {"time": "days", "event": "died", "by": "arm"}}
    wards = {f"over {age}": {"formula": "y ~ x", "where": f"age > {age}"} for age in (30, 40, 50)}
    study(with_analyses(**{name: curves}, **wards) | {"name": name})
    out = tmp_path / "paper"
    assert "</script>" in set(read_table(out / name / "survival.csv").group)
    with chromium((out / "report.html").as_uri()) as browser:
        assert text_of(browser, "h1") == name
        browser.execute_cdp_cmd(
            "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
        )
        browser.find_elements(By.XPATH, "//button[. = 'Save as SVG']")[3].click()
        wait_until((tmp_path / "figure-4.svg").exists)
        copy = browser.find_element(By.XPATH, "//button[. = 'Copy']")
        copy.click()
        assert copy.text == "Copied"
        assert "Mean (SD)\t" in browser.execute_script("return getSelection().toString()")
    drawing = xml.dom.minidom.parse(str(tmp_path / "figure-4.svg")).documentElement
    assert drawing.namespaceURI == "http://www.w3.org/2000/svg"
    assert "Number at risk" in drawing.toxml()
