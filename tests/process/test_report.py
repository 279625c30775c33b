"""The report, in a browser."""

import numpy as np
import pytest
from selenium.webdriver.common.by import By

from tests.driver.files import Results, write_columns, write_rows
from tests.driver.programs import Sample, netfed
from tests.process.browser import assert_report_is_sound, chromium, count, text_of

pytestmark = pytest.mark.unsanitized
MARKUP = "</script><img src=x>"


def report_in(folder):
    return chromium((folder / "report.html").as_uri())


def rows_of(browser, selector):
    script = """return [...document.querySelector(arguments[0]).rows]
        .map((row) => [...row.cells].map((cell) => cell.textContent))"""
    return browser.execute_script(script, selector)


def test_tells_a_clinician_the_question_the_verdict_and_the_effects(tmp_path):
    random = np.random.default_rng(1)
    node, age = np.arange(900) % 3, random.normal(60, 12, 900)
    ward = random.choice(["east", "east", "west"], 900)
    is_ill = (age - 60) / 10 + (ward == "west") + 1.5 * (node - 1) + random.logistic(size=900) > 0
    columns = {
        "node": np.array(["=SUM(A1)", MARKUP, "oslo"])[node],
        "id": range(900),
        "age": ["", *age[1:]],
        f"ward{MARKUP}": ward,
        "ill": np.where(is_ill, "yes", "no"),
    }
    write_columns(tmp_path / "t.csv", columns)
    write_rows(
        tmp_path / "p.csv",
        [["node", "lat", "lon"], [MARKUP, 60, 5], ["oslo", 59.9, 10.7], ["=SUM(A1)", 63, 10]],
    )
    netfed("fit", "t.csv", "--label=ill", "--places=p.csv", "--method=multilevel", cwd=tmp_path)
    results = Results(tmp_path / "results")
    with report_in(results.folder) as browser:
        assert browser.title == "Predicting ill"
        question = text_of(browser, "#question")
        for words in (
            "the chance that ill is yes from age",
            "899 rows",
            '"id"',
            "1 row that lacked",
        ):
            assert words in question
        assert results.summary["scores"]["verdict"].split(". ")[1] in text_of(browser, "#verdict")

        header, of_age, of_ward, _ = rows_of(browser, "#effects table")
        assert (header[3], of_age[1], of_ward[1]) == ("odds ratio", "per 10", "against east")
        expected = np.exp(10 * results.effects()["age"]["estimate"])
        assert float(of_age[3]) == pytest.approx(expected, rel=5e-3)
        effects = text_of(browser, "#effects")
        assert "differ in their overall level" in effects
        assert "caution: 0" in effects

        assert [row[0] for row in rows_of(browser, "#models table")[1:4]] == [
            "oslo",
            MARKUP,
            "=SUM(A1)",
        ]
        assert [
            count(browser, part) for part in ("#graph circle", "#graph .name", "#fit svg", "img")
        ] == [3, 3, 2, 0]
        seen = browser.find_element(By.TAG_NAME, "main").text
        assert [word for word in ("lambda", "residual", "gtv", "round") if word in seen] == []
        assert "label: ill" in text_of(browser, "#technical pre")
        assert_report_is_sound(browser)


def test_report_of_100000_nodes_is_small_and_opens(tmp_path):
    sample = Sample(tmp_path / "s", "sbm", "--nodes=100000", "--p-in=0.0001", "--rows=1")
    sample.run(tmp_path, "--set=tolerance=0", "--set=max_rounds=10", "--sites=1")
    assert (tmp_path / "report.html").stat().st_size < 2e6
    with report_in(tmp_path) as browser:
        assert 1000 < count(browser, "#graph circle") <= 4000
        assert "sample of 4,000 of the 100,000 nodes" in text_of(browser, "#models")
